/** One aerodrome on the board. */
import { probabilityBar } from "../../charts/bars.js";
import { LEVELS, levelSymbol } from "../../common/levels.js";
import { element } from "../../dom.js";
import { clock } from "../../format.js";
import { outlookOf, peakOutlook } from "../levels.js";
import { OBSERVED, explanationOf, nameOf, percent, timing } from "../words.js";

/** @type {Record<string, string>} */
const CLASSES = { CB: "Cb", TCU: "TCu", NONE: "No Cb", UNKNOWN: "Cb unknown" };
/** @type {Record<string, string>} */
const BEFORE_PROBABILITY = { CB: "Cb ·", TCU: "TCu · Cb", NONE: "Cb chance" };

/** @param {string} icao */
export function createRow(icao) {
  const button = element("button", { type: "button", className: "board-row", value: icao, tabIndex: -1 });
  const parts = ["mark", "place", "outlook", "reason", "timing", "class", "metar"].map((name) =>
    element("span", { className: `board-${name}` }),
  );
  const [mark, place, outlookPart, reasonPart, timingPart, classPart, metarPart] = parts;
  button.append(...parts);

  // Most of a row is the same from one frame to the next, and there may be a thousand rows.
  const drawn = new Map();
  /** @param {HTMLElement} part @param {string} signature @param {() => (string | Node)[]} make */
  function draw(part, signature, make = () => [signature]) {
    if (drawn.get(part) !== signature) part.replaceChildren(...make());
    drawn.set(part, signature);
  }

  /** @param {import("../levels.js").Aerodrome} aerodrome @param {number} now */
  function show(aerodrome, now) {
    const { level, reason, state, metar } = aerodrome;
    const shares = state.outlook ? outlookOf(aerodrome) : [null];
    const steps = shares.map((share) => share && Math.floor(share * 20));
    const [name, time, cloud] = [nameOf(aerodrome), timing(aerodrome, now), cloudType(state)];
    const reported = metar ? `METAR ${clock(metar.time)}: ${OBSERVED[metar.observed]}` : "";
    const group = metar && state.metar_group ? state.metar_group : "";
    draw(mark, level, () => [levelSymbol(level)]);
    draw(place, name, () => [element("b", {}, icao), " ", name]);
    draw(outlookPart, JSON.stringify(steps), () => shares.map(probabilityBar));
    draw(reasonPart, reason);
    draw(timingPart, time);
    draw(classPart, cloud);
    draw(metarPart, group + reported, () => (metar ? [element("code", {}, group), reported] : []));

    const peak = peakOutlook(aerodrome);
    const chance = peak != null && `Lightning up to ${percent(peak)} within the hour`;
    const rest = [time, cloud.replace("*", ", uncalibrated"), chance, reported].filter(Boolean).join(". ");
    const label = `${icao} ${name}. ${LEVELS[level].name}. ${reason} ${rest}`;
    if (button.ariaLabel !== label) button.ariaLabel = label;
    if (button.dataset.level !== level) button.dataset.level = level;
  }
  return { item: element("li", {}, button), show };
}

/** Names the class. A rule's cause replaces the probability that it overrode. @param {Record<string, any>} state */
function cloudType(state) {
  const { cb_class: cbClass, cb_probability: share } = state;
  const { rule, uncalibrated } = explanationOf(state);
  // That rule looks further out than the stop radius, so to name it here would seem to contradict the level.
  if (rule?.name === "lightning") return CLASSES[cbClass];
  if (rule) return `${CLASSES[cbClass]} · ${rule.name.replaceAll("_", " ")}`;
  if (share == null) return CLASSES[cbClass];
  return `${BEFORE_PROBABILITY[cbClass]} ${percent(share)}${uncalibrated ? "*" : ""}`;
}
