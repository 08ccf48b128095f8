/** Remembers the answers last asked for. */
import { explain } from "./api.js";

/**
 * @param {number} limit On the sum of the answers' weights.
 * @param {(answer: any) => number} weigh
 * @returns {(key: string, make: () => Promise) => Promise} A failure gives null, and is not kept.
 */
export function cache(limit, weigh) {
  /** Least recently used first. */
  const entries = new Map();

  function trim() {
    let total = [...entries.values()].reduce((sum, { weight }) => sum + weight, 0);
    for (const [key, { weight }] of entries) {
      if (total <= limit) return;
      entries.delete(key);
      total -= weight;
    }
  }

  async function fill(key, entry, make) {
    try {
      const answer = await make();
      entry.weight = weigh(answer);
      trim();
      return answer;
    } catch (error) {
      explain(error);
      entries.delete(key);
      return null;
    }
  }

  return (key, make) => {
    const entry = entries.get(key) ?? { weight: 0 };
    entries.delete(key);
    entries.set(key, entry);
    return (entry.answer ??= fill(key, entry, make));
  };
}
