/** Turns the chosen moment into the shown one, and fetches and decodes its neighbours ahead of need. */
import { fetchAerodromes, fetchCells } from "./api.js";
import { cache } from "./cache.js";
import { config } from "./config.js";
import { asUnknown } from "./currency.js";
import { loadPictures } from "./pictures.js";
import { momentIndex, moments, validTime } from "./playback.js";
import { state, update, watch } from "./store.js";
import { stormsOf } from "./storms.js";

const AHEAD = [1, 2, -1, 3];

const stormCache = cache(40_000, (storms) => 100 + storms.length);
const aerodromeCache = cache(60_000, (aerodromes) => 100 + aerodromes.length);
let latestRequest = 0;
let direction = 1;

export function startLoading() {
  watch(["frame", "lead", "layer", "visible", "theme"], show);
  watch(["now"], ({ shown, connected }) => {
    if (connected && (shown?.cellsFailed || shown?.imageFailed || shown?.aerodromesFailed)) show();
  });
}

async function show() {
  const request = ++latestRequest;
  const { region, frame, lead, shown: before } = state;
  const [stops, index] = [moments(state), momentIndex(state)];
  if (!frame) return update({ shown: null });
  if (before) direction = !state.playing && validTime(state) < validTime(before) ? -1 : 1;
  const [next, ...further] = AHEAD.map((step) => index + step * direction)
    .map((at) => stops[state.playing ? at % stops.length : at])
    .filter(Boolean);
  const loading = load(region, { frame, lead });
  // The next one travels while this one is parsed and drawn.
  const following = before && next && load(region, next);
  const shown = await loading;
  if (request !== latestRequest) return;
  update({ shown });
  await following;
  // One at a time, so that a frame which the user jumps to does not queue behind them.
  for (const moment of [next, ...further]) {
    if (moment && request === latestRequest) await load(region, moment);
  }
}

/** @returns {Promise<import("./store.js").Shown>} */
async function load(region, { frame, lead }) {
  const key = `${region.slug} ${frame.time}`;
  const [found, aerodromes, ...pictures] = await Promise.all([
    stormCache(key, async () => stormsOf(await fetchCells(region.slug, frame.time), region)),
    aerodromeCache(key, () => fetchAerodromes(region.slug, frame.time)),
    ...loadPictures(region, { frame, lead }, state),
  ]);
  const listed = state.shown?.region === region ? state.shown.aerodromes : [];
  return {
    region,
    frame,
    lead,
    observed: found ?? [],
    // Beyond their last extrapolation, outlines would stand in the wrong place.
    storms: found && lead <= config.leads.at(-1) ? found : [],
    pictures: pictures.filter(Boolean),
    aerodromes: aerodromes ?? asUnknown(listed, "the state could not be loaded"),
    aerodromesFailed: !aerodromes,
    cellsFailed: !found,
    imageFailed: pictures.includes(null),
  };
}
