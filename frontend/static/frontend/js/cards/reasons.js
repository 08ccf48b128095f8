/** Why an aerodrome has its class: the inputs, the model, and the predictors in plain words. */
import { explain } from "../board/basis.js";
import { celsius, clock, duration } from "../format.js";
import { facts, note, section } from "./parts.js";

const COLD_CLOUD_K = 268.15;
const NO_ECHO = -999;
const FAR_KM = -25;

const echo = (dbz) => (dbz > 0 ? `${Math.round(dbz)} dBZ` : "none");
const top = (belowK) => (belowK > 0 ? celsius(COLD_CLOUD_K - belowK) : "warmer than −5 °C");

function reach(km) {
  if (km <= FAR_KM) return `none within ${-FAR_KM} km of the circle`;
  return `${Math.round(Math.abs(km))} km ${km < 0 ? "outside" : "into"} the circle`;
}

/** By the names of processing/aerodrome/model.py. One that is not listed shows under its own name. */
const PREDICTORS = {
  peak_dbz: ["Strongest echo", echo],
  core_dbz: ["Strongest broad core", echo],
  echo_count: ["Separate echoes", String],
  contour: ["Radar level", (level) => `${level} of 17`],
  rain_contrast: [
    "Spread of rain rates",
    (rate) => (rate === NO_ECHO ? "no rain" : `${rate.toFixed(1)} mm/h`),
  ],
  summit_k: ["Coldest cloud top", top],
  cloud_top: ["Mean cloud top", (logarithm) => top(Math.expm1(logarithm))],
  storm_reach_km: ["Satellite storm", reach],
  night_fraction: ["Thick cloud by night", (share) => `${Math.round(share * 100)} %`],
  hrv_range: ["Light and shadow", (counts) => `${Math.round(counts / 4)} % contrast`],
};

const capital = (text) => text[0].toUpperCase() + text.slice(1);

/** @param {Record<string, ?number>} predictors */
export function reasons(state, predictors) {
  const { inputs, remarks } = explain(state);
  const ages = inputs.map(({ name, time }) => {
    const age = Date.parse(state.time) - Date.parse(time);
    return [capital(name), `${clock(time)}, ${age < 60_000 ? "this frame" : `${duration(age)} before`}`];
  });
  const unwatched = state.time && state.lightning_nearby == null && ["Lightning", "not watched"];
  const measured = Object.keys({ ...PREDICTORS, ...predictors })
    .filter((name) => predictors[name] != null)
    .map((name) => {
      const [label, format] = PREDICTORS[name] ?? [name, (value) => String(Number(value.toPrecision(3)))];
      return [label, format(predictors[name])];
    });
  return section(
    "Why",
    remarks.length && note(`${capital(remarks.join("; "))}.`),
    facts([...ages, unwatched]),
    facts(measured),
  );
}
