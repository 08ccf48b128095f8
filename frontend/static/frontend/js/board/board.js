/** Every aerodrome of the region at the time shown, worst first. */
import { shownAerodromes } from "../currency.js";
import { element } from "../dom.js";
import { clock } from "../format.js";
import { explain } from "./basis.js";
import { createRow } from "./row.js";
import { createTally } from "./tally.js";
import { THREATS, byThreat, peakOutlook } from "./threat.js";

/** "queretaro" finds Querétaro. */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** @param {typeof import("../store.js")} store */
export function mountBoard(root, store) {
  const moment = element("span", { className: "quiet" });
  const search = element("input", {
    type: "search",
    placeholder: "Code or name",
    autocomplete: "off",
  });
  Object.assign(search, { ariaLabel: "Search aerodromes", spellcheck: false });
  const key = element("p", { className: "board-key quiet" }, element("span", {}), element("span", {}));
  const found = element("p", { className: "spoken", role: "status" });
  const notice = element("p", { className: "board-notice quiet" });
  const list = element("ul", { className: "board-list", ariaLabel: "Aerodromes by threat" });
  const tally = createTally((threat) => {
    only = threat;
    narrow();
  });
  const finder = element("div", { className: "row" }, search, moment);
  const head = element("div", { className: "board-head" }, finder, tally.node, key);
  root.replaceChildren(
    element("h2", { className: "spoken" }, "Aerodromes by threat"),
    head,
    found,
    notice,
    list,
  );

  const rows = new Map();
  const headings = Object.fromEntries(Object.keys(THREATS).map((threat) => [threat, createHeading(threat)]));
  let [listed, only] = [null, null];

  function draw() {
    const { shown } = store.state;
    const words = plain(search.value).split(/\s+/).filter(Boolean);
    const matches = ({ icao, name }) => words.every((word) => plain(`${icao} ${name}`).includes(word));
    const ranked = byThreat(listed);
    const entries = ranked.filter(
      ({ aerodrome, threat }) => (only ?? threat) === threat && matches(aerodrome),
    );
    const withOutlook = listed.some(({ state }) => peakOutlook(state) != null);
    list.classList.toggle("with-outlook", withOutlook);
    tally.show(ranked);
    const items = [];
    for (const [threat, heading] of Object.entries(headings)) {
      const members = entries.filter((entry) => entry.threat === threat);
      heading.querySelector("span").textContent = members.length;
      if (members.length) items.push(heading, ...members.map(rowItem));
    }
    arrange(list, items);
    if (!list.querySelector("[tabindex='0']")) makeTabStop(list.querySelector("button"));

    const uncalibrated = listed.some(({ state }) => explain(state).uncalibrated);
    key.firstChild.textContent = uncalibrated ? "* uncalibrated" : "";
    key.lastChild.textContent = withOutlook ? "Bars: lightning, 0 to 60 min" : "No lightning outlook";
    moment.textContent = shown
      ? `${shown.frame.simulated ? "Simulated " : ""}${clock(shown.frame.time)} UTC`
      : "";
    head.hidden = !listed.length;
    notice.textContent = noticeText(shown, listed.length, entries.length, search.value, only);
    return entries.length;
  }

  function narrow() {
    found.textContent = `${draw()} of ${listed.length} aerodromes`;
    root.scrollIntoView({ block: "start" });
  }

  function rowItem(entry) {
    const { icao } = entry.aerodrome;
    if (!rows.has(icao)) rows.set(icao, createRow(icao));
    rows.get(icao).show(entry);
    return rows.get(icao).item;
  }

  /** The list is one stop for Tab. The arrows move within it. */
  function makeTabStop(button) {
    for (const other of list.querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
    if (button) button.tabIndex = 0;
  }

  list.addEventListener("focusin", ({ target }) => makeTabStop(target));
  root.addEventListener("keydown", (event) => {
    const stops = [search, ...list.querySelectorAll("button")];
    const at = stops.indexOf(event.target);
    const within = at > 0 ? { Home: 1, End: stops.length - 1 } : {};
    const next = { ArrowDown: at + 1, ArrowUp: at - 1, ...within }[event.key];
    if (event.key === "Enter" && at === 0 && search.value) stops[1]?.click();
    if (at < 0 || next === undefined) return;
    event.preventDefault();
    event.stopPropagation();
    stops[next]?.focus();
  });
  search.addEventListener("input", narrow);
  list.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (button) store.update({ selectedAerodrome: button.value });
  });

  store.watch(["shown", "now"], (state) => {
    const aerodromes = shownAerodromes(state);
    if (aerodromes === listed) return;
    listed = aerodromes;
    draw();
  });
}

function createHeading(threat) {
  const heading = element("h3", {}, THREATS[threat], element("span", {}));
  return element("li", { className: `board-group threat-${threat}` }, heading);
}

function noticeText(shown, listedCount, foundCount, query, only) {
  if (shown?.aerodromesFailed) return "The aerodromes could not be loaded, so their weather is unknown.";
  if (shown && !listedCount)
    return "This region has no aerodromes yet. An administrator adds them under Admin, Aerodromes.";
  if (!listedCount || foundCount) return "";
  return `No aerodrome${only ? ` under “${THREATS[only]}”` : ""}${query ? ` matches “${query}”` : ""}.`;
}

/** Puts `items` in order without moving the one with the focus, which would lose it. */
function arrange(list, items) {
  const wanted = new Set(items);
  for (const child of [...list.children]) if (!wanted.has(child)) child.remove();
  const focused = document.activeElement?.closest("li");
  const places = new Map([...list.children].map((child, at) => [child, at]));
  // Walking backwards, an item stays if it already lies before the last that stayed, on its side of the focus.
  const pivot = places.get(focused);
  let [next, limit, passed] = [null, Infinity, pivot === undefined];
  for (const item of items.toReversed()) {
    const place = places.get(item);
    passed ||= item === focused;
    if (place < limit && (passed || place > pivot)) limit = place;
    else list.insertBefore(item, next);
    next = item;
  }
}
