/** The selected aerodrome: its threat, outlook and last hours, and what they rest on. */
import { get } from "../api.js";
import { explain } from "../board/basis.js";
import { THREATS, assess, clockAfter, peakOutlook, percent } from "../board/threat.js";
import { probabilityBar } from "../charts/bars.js";
import { config } from "../config.js";
import { shownAerodromes } from "../currency.js";
import { aerodromeKey, element } from "../dom.js";
import { CB_CLASSES, clock, duration } from "../format.js";
import { meltingLayer } from "../sites/card.js";
import { action, downloads, facts, follower, note, redraw, section } from "./parts.js";
import { PAST_MS, past } from "./past.js";
import { reasons } from "./reasons.js";
import { compass, gusts } from "./storm-fields.js";

// So that the strips begin with the report that stood at their start.
const EARLIER_MS = 3_600_000;

/** @param {typeof import("../store.js")} store */
export function mountAerodromeCard(root, store) {
  root.classList.add("card");
  root.ariaLabel = "Aerodrome";
  const follow = follower(draw);
  store.watch(["shown", "selectedAerodrome", "now"], draw);

  function draw() {
    const { shown, selectedAerodrome: icao, now } = store.state;
    if (!shown || !icao) return redraw(root, []);
    const aerodrome = shownAerodromes(store.state).find((each) => each.icao === icao);
    if (!aerodrome) {
      const why = shown.aerodromesFailed
        ? "The aerodromes could not be loaded."
        : "It is not among this region's aerodromes.";
      return redraw(root, [element("div", { className: "card-head" }, element("h2", {}, icao), note(why))]);
    }
    const { state } = aerodrome;
    const [{ time }, region, path] = [
      shown.frame,
      shown.region.slug,
      `aerodromes/${encodeURIComponent(icao)}/`,
    ];
    const start = new Date(Date.parse(time) - PAST_MS - EARLIER_MS).toISOString();
    const { data: detail, failed } = follow(`${region} ${icao}`, time, now, () =>
      get(path, { region, time, start }),
    );
    const file = (query) => `${config.apiUrl}${path}?${new URLSearchParams({ region, ...query })}`;
    redraw(root, [
      heading(aerodrome, shown.frame),
      verdict(aerodrome),
      storms(state, store),
      outlook(aerodrome, shown.lead),
      detail
        ? past(detail, time)
        : note(failed ? "Its history could not be loaded." : "Loading its history…"),
      meltingLayer(detail?.melting_layer, time, !shown.aerodromes.includes(aerodrome)),
      reports(aerodrome, time),
      reasons(state, (state.time && detail?.predictors) || {}),
      downloads([
        ["History, CSV", file({ format: "csv" })],
        ["Report, XML", file({ format: "xml", time })],
      ]),
    ]);
  }
}

function heading({ icao, name, state, radius_km: radiusKm }, frame) {
  const { threat, summary } = assess(state);
  const reach = threat === "overhead" ? `Within ${radiusKm} km. ` : "";
  return element(
    "div",
    { className: "card-head" },
    element("h2", {}, icao, " ", element("span", {}, name === icao ? "" : name)),
    note(`${frame.simulated ? "Simulated, at" : "At"} ${clock(frame.time)} UTC`),
    element(
      "p",
      { className: `card-threat threat-${threat}` },
      element("strong", {}, THREATS[threat]),
      " ",
      reach + summary,
    ),
  );
}

/** Where a rule sets the class, the rule comes first and the probability is named for what it is. */
function verdict({ state, radius_km: radiusKm }) {
  const { rule, uncalibrated } = explain(state);
  const share =
    state.cb_probability == null
      ? null
      : `${percent(state.cb_probability)}${uncalibrated ? " (uncalibrated)" : ""}`;
  const cbClass = state.cb_class === "UNKNOWN" ? "Cb unknown" : CB_CLASSES[state.cb_class];
  // The tracker and the Cb model judge apart, so "no Cb" could stand right under "storm overhead".
  const doubted = state.cb_class === "NONE" && state.storm_state === "overhead";
  const plain = doubted ? "Tracked as a storm, but not classed as Cb" : `${cbClass} within ${radiusKm} km`;
  const title = rule ? `${cbClass}: ${rule.text}` : plain;
  const side = state.cb_class === "CB" ? "over" : "under";
  const remark = rule
    ? `This decides the class. The image model alone gives ${share}.`
    : `Cb probability ${share}, ${side} the threshold for Cb.`;
  const words = element("div", {}, element("strong", {}, title), share ? note(remark) : "");
  return element("div", { className: "card-verdict" }, aerodromeKey(state.cb_class), words);
}

function storms(state, store) {
  const { time, arrival_minutes: arrival, clear_minutes: clear, nearest_track_id: id } = state;
  // The banner has the rest.
  return facts([
    state.storm_state === "unknown" && ["Storm arrives", "unknown"],
    state.storm_state === "clear" && ["Storm arrives", "none within the hour"],
    arrival > 0 && [
      "Clears",
      clear == null ? "not within the hour" : `${clockAfter(time, clear)}, in ${clear} min`,
    ],
    arrival != null && ["Gusts", state.gust_hazard == null ? "unknown" : gusts(state.gust_hazard)],
    id && ["Nearest storm", action(id, () => store.update({ selected: id }), whereabouts(state))],
  ]);
}

function whereabouts({ nearest_distance_km: km, nearest_bearing_deg: bearing }) {
  if (Math.round(km) === 0) return "overhead";
  return `${Math.round(km)} km${bearing == null ? "" : ` to the ${compass(bearing)}`}`;
}

function outlook({ state, radius_km: radiusKm }, shownLead) {
  const title = `Chance of lightning within ${radiusKm} km`;
  if (peakOutlook(state) == null) return section(title, note("Unknown: there is no outlook for this time."));
  const columns = state.outlook.map(({ lead_minutes: lead, thunderstorm_probability: share }) =>
    element(
      "li",
      { ariaCurrent: lead === shownLead ? "time" : null },
      element("strong", {}, share == null ? "?" : percent(share)),
      probabilityBar(share),
      element("span", {}, lead ? `+${lead} min` : "now"),
      element("small", {}, clockAfter(state.time, lead)),
    ),
  );
  const inputs = new Set(state.outlook.flatMap((lead) => lead.inputs));
  const source = inputs.size ? `, from ${[...inputs].join(" and ").replaceAll("_", " ")}` : "";
  return section(
    title,
    element("ul", { className: "card-outlook" }, ...columns),
    note(`In the 15 minutes around each time${source}.`),
  );
}

/** Marks convection in what was observed, but not in the trend or the remarks. */
function marked(text) {
  const [observed, ...rest] = text.split(/(?= (?:TEMPO|BECMG|NOSIG|RMK)\b)/);
  // A split keeps what it splits on, at the odd places.
  const parts = observed.split(/(?<= )(\S*[\d/](?:CB|TCU)|(?:[+-]|VC)?TS(?:[A-Z]{2})*)(?![^\s=])/);
  return [...parts.map((part, at) => (at % 2 ? element("mark", {}, part) : part)), ...rest];
}

function reports({ state, metar }, time) {
  const group = state.metar_group
    ? element("code", {}, state.metar_group)
    : state.cb_class === "NONE"
      ? "no group"
      : "unknown";
  const observed = metar
    ? `${clock(metar.time)}, ${duration(Date.parse(time) - Date.parse(metar.time))} before`
    : "none in the last 2 hours";
  return section(
    "METAR",
    facts([
      ["Group by cbwatch", group],
      ["Latest report", observed],
    ]),
    metar && element("p", { className: "card-metar" }, ...marked(metar.text)),
  );
}
