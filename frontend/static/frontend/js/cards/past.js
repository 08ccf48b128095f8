/** An aerodrome's last hours, as strips on one time axis. */
import { timeAxis, usualStep } from "../charts/series.js";
import { strip } from "../charts/strip.js";
import { config } from "../config.js";
import { element } from "../dom.js";
import { OBSERVED } from "../map/words.js";
import { section } from "./parts.js";

export const PAST_MS = 3 * 3_600_000;
// Room for the newest result, which would otherwise have no width.
const TIP_MS = 5 * 60_000;
const METAR_LASTS_MS = 65 * 60_000;

const CLASS_KINDS = { CB: "severe", TCU: "raised", NONE: "quiet", UNKNOWN: "unknown" };
const STORM_KINDS = { overhead: "severe", approaching: "raised", clear: "quiet", unknown: "unknown" };
const FLASHES = { true: ["severe", "in the area"], false: ["quiet", "none"], null: ["unknown", "unknown"] };

/** Each gives a result's kind and its words. */
const STRIPS = {
  Cb: ({ cb_class: word }) => [CLASS_KINDS[word], word === "UNKNOWN" ? "unknown" : OBSERVED[word]],
  Storm: ({ storm_state: word }) => [STORM_KINDS[word], word],
  "Area flashes": ({ lightning_nearby: seen }) => FLASHES[seen],
};
const KEY = { severe: "Present", raised: "TCu or due", quiet: "None", unknown: "Unknown" };

/** @param {{history: object[], metars: object[]}} detail Both newest first. */
export function past({ history, metars }, time) {
  const end = Date.parse(time);
  const row = (title, records, read, lastsMs) => {
    const samples = records.toReversed().map((record) => {
      const [kind, label] = read(record);
      return { time: Date.parse(record.time), kind, label };
    });
    const earlier = samples.filter((sample) => sample.time <= end);
    return [
      element("span", { ariaHidden: "true" }, title),
      strip(title, earlier, lastsMs, end - PAST_MS, end + TIP_MS),
    ];
  };
  const step = usualStep(history.map((result) => Date.parse(result.time)).reverse());
  const lastsMs = Math.min(Math.max(1.5 * step, TIP_MS), config.maxResultAgeMs);
  const rows = Object.entries(STRIPS).flatMap(([title, read]) => row(title, history, read, lastsMs));
  if (metars.length)
    rows.push(
      ...row("METAR", metars, ({ observed }) => [CLASS_KINDS[observed], OBSERVED[observed]], METAR_LASTS_MS),
    );
  const samples = Object.entries(KEY).map(([kind, words]) =>
    element("span", {}, element("span", { className: `spell-${kind}` }), words),
  );
  return section(
    "Last 3 hours",
    element("div", { className: "card-strips" }, ...rows, timeAxis(end - PAST_MS, end, 4)),
    element("p", { className: "strip-key quiet", ariaHidden: "true" }, ...samples),
  );
}
