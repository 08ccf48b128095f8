/** Keeps what a tool works on in the part of the map that the panels leave free. */
import { byId } from "../dom.js";
import { state, watch } from "../store.js";

const CLEAR_PX = 16;
const MIN_ROOM_PX = 64;
const MIN_WIDTH_PX = 160;
const PIN_ROOM_PX = 34;

/** Until the user moves the map. @param {HTMLElement} panel @param {(line: import("./line.js").Line) => L.LatLng[]} placesOf */
export function frameLine(map, panel, placesOf) {
  // A link's own view is respected.
  const linked = state.view && { route: state.route, tool: state.tool };
  let following = false;

  function frame() {
    const { line, region, view } = state;
    if (!following || panel.hidden || !line?.path.length || !region || !view) return;
    const room = roomBeside(map.invalidateSize(), panel);
    if (room) bringInto(map, room, L.latLngBounds(placesOf(line)));
    following = true; // that move was not the user's
  }

  map.on("movestart", () => (following &&= !state.view));
  watch(["line", "tool"], ({ route, tool }) => {
    following = route !== linked?.route || tool !== linked?.tool;
    frame();
  });
  // The panel grows when its chart arrives, and a phone may be turned.
  const sizes = new ResizeObserver(frame);
  for (const each of [panel, byId("status"), map.getContainer()]) sizes.observe(each);
}

/** Pans only if the place is hidden. @param {HTMLElement} panel @param {L.LatLng} place */
export function uncover(map, panel, place) {
  const { left, top } = map.invalidateSize().getContainer().getBoundingClientRect();
  const { x, y } = map.latLngToContainerPoint(place).add([left, top]);
  const seen = [-CLEAR_PX, CLEAR_PX].every((by) => document.elementFromPoint(x + by, y + by)?.closest("#map"));
  const room = !seen && roomBeside(map, panel);
  if (!room) return;
  // Not at the very edge, so that its surroundings show.
  const inset = L.point(Math.min(PIN_ROOM_PX, room.getSize().x / 2), Math.min(PIN_ROOM_PX, room.getSize().y / 2));
  const paddingBottomRight = map.getSize().subtract(room.max).add(inset);
  map.panInside(place, { paddingTopLeft: room.min.add(inset), paddingBottomRight, animate: false });
}

/** @returns {?L.Bounds} In the map's pixels: above the panel, or else left of it; and beside the status, or else beneath it. */
function roomBeside(map, panel) {
  const [whole, tool, status, controls] = [map.getContainer(), panel, byId("status"), byId("controls")].map((each) =>
    each.getBoundingClientRect(),
  );
  const above = tool.top - whole.top >= MIN_ROOM_PX;
  const [right, bottom] = above ? [controls.left, tool.top] : [tool.left, whole.bottom];
  const [left, top] = right - status.right >= MIN_WIDTH_PX ? [status.right, whole.top] : [whole.left, status.bottom];
  if (Math.min(right - left, bottom - top) < MIN_ROOM_PX) return null;
  const pixel = (x, y) => [x - whole.left, y - whole.top];
  return L.bounds(pixel(left + CLEAR_PX, top + CLEAR_PX), pixel(right - CLEAR_PX, bottom - CLEAR_PX));
}

/** It zooms out if it must, and never in. */
function bringInto(map, room, bounds) {
  const corners = [bounds.getNorthWest(), bounds.getSouthEast()].map((corner) => map.latLngToContainerPoint(corner));
  if (room.contains(L.bounds(corners))) return;
  const padding = { paddingTopLeft: room.min, paddingBottomRight: map.getSize().subtract(room.max) };
  map.fitBounds(bounds, { ...padding, maxZoom: map.getZoom(), animate: false });
}
