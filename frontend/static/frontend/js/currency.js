/** Whether a region shows the present weather. */

// Two missed scans of a 15-minute imager, with the usual delay of delivery.
const STALE_AFTER_MS = 45 * 60_000;
const ARCHIVE_AFTER_MS = 6 * 3_600_000;
const CLOCK_ERROR_MS = 10 * 60_000;

/** Either the data's times or this computer's clock are wrong. */
export const isAhead = (time, now) => Date.parse(time) - now > CLOCK_ERROR_MS;

/** @returns {"simulated" | "live" | "stale" | "archive"} */
export function currency({ region, latest, wasCurrent, now }) {
  if (region.simulated) return "simulated";
  const age = now - Date.parse(latest);
  if (isAhead(latest, now) || (age > ARCHIVE_AFTER_MS && !wasCurrent)) return "archive";
  return age > STALE_AFTER_MS ? "stale" : "live";
}

export const isCurrent = (state) => ["live", "stale"].includes(currency(state));
