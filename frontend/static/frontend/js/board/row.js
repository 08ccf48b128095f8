/** One aerodrome on the board. */
import { probabilityBar } from "../charts/bars.js";
import { aerodromeKey, element } from "../dom.js";
import { CB_CLASSES, clock } from "../format.js";
import { explain } from "./basis.js";
import { THREATS, peakOutlook, percent } from "./threat.js";

export const OBSERVED = { CB: "Cb", TCU: "TCu", NONE: "no Cb", UNKNOWN: "cloud type not observed" };

const span = (className, ...children) => element("span", { className }, ...children);

/** @returns {{item: HTMLElement, button: HTMLElement, show: (entry: object) => void}} */
export function createRow(icao) {
  const button = element("button", { type: "button", className: "board-row", value: icao, tabIndex: -1 });
  const parts = ["mark", "place", "summary", "outlook", "class", "metar"].map((name) =>
    span(`board-${name}`),
  );
  const [mark, place, summaryPart, outlookPart, classPart, metarPart] = parts;
  button.append(...parts);

  // Most of a row is the same from one frame to the next, and there may be a thousand rows.
  const drawn = new Map();
  function draw(part, signature, make = () => [signature]) {
    if (drawn.get(part) !== signature) part.replaceChildren(...make());
    drawn.set(part, signature);
  }

  function show({ aerodrome: { name, state, metar }, threat, summary }) {
    const shares = state.outlook?.map((lead) => lead.thunderstorm_probability) ?? [null];
    const steps = shares.map((share) => share && Math.floor(share * 20));
    const [short, spoken] = classWords(state);
    const reported = metar ? `METAR ${clock(metar.time)}: ${OBSERVED[metar.observed]}` : "";
    const group = metar && state.metar_group ? state.metar_group : "";
    draw(mark, state.cb_class, () => [aerodromeKey(state.cb_class)]);
    draw(place, name, () => [element("b", {}, icao), " ", name === icao ? "" : name]);
    draw(summaryPart, summary);
    draw(outlookPart, JSON.stringify(steps), () => shares.map(probabilityBar));
    draw(classPart, short);
    draw(metarPart, group + reported, () => (metar ? [element("code", {}, group), reported] : []));

    const peak = peakOutlook(state);
    const chance = peak != null && `Lightning up to ${percent(peak)} within the hour`;
    const label = [`${icao} ${name}`, THREATS[threat], summary, spoken, chance, reported]
      .filter(Boolean)
      .join(". ");
    if (button.ariaLabel !== label) button.ariaLabel = label;
    if (button.dataset.threat !== threat) button.dataset.threat = threat;
  }
  return { item: element("li", {}, button), button, show };
}

/** @returns {[string, string]} For the eye and for the ear. A rule's cause replaces the probability it overrode. */
function classWords({ cb_class: cbClass, cb_probability: share, ...state }) {
  const { rule, uncalibrated } = explain(state);
  const [short, full] = [
    { CB: "Cb", TCU: "TCu", NONE: "No Cb", UNKNOWN: "Cb unknown" }[cbClass],
    CB_CLASSES[cbClass],
  ];
  if (rule) return [`${short} · ${rule.name.replaceAll("_", " ")}`, `${full}: ${rule.text}`];
  if (share == null) return [short, short];
  const spoken = `${full}, Cb probability ${percent(share)}${uncalibrated ? ", uncalibrated" : ""}`;
  const lead = { CB: "Cb ·", TCU: "TCu · Cb", NONE: "Cb chance" }[cbClass];
  return [`${lead} ${percent(share)}${uncalibrated ? "*" : ""}`, spoken];
}
