/** Keeps the route in the part of the map that the panels leave free, until the user moves the map. */
import { byId } from "../dom.js";
import { state, watch } from "../store.js";

const CLEAR_PX = 16;
const MIN_ROOM_PX = 80; // A phone may have less.

/** @param {HTMLElement} panel @param {(line: import("./line.js").Line) => L.LatLng[]} placesOf */
export function frameLine(map, panel, placesOf) {
  // A link's own view is respected.
  const linked = state.view && { route: state.route, tool: state.tool };
  let following = false;

  function frame() {
    const { line, region, view } = state;
    if (!following || panel.hidden || !line?.path.length || !region || !view) return;
    const room = roomBeside(map, panel);
    if (room) bringInto(map, room, L.latLngBounds(placesOf(line)));
    following = true; // that move was not the user's
  }

  map.on("movestart", () => (following &&= !state.view));
  watch(["line", "tool"], ({ route, tool }) => {
    following = route !== linked?.route || tool !== linked?.tool;
    frame();
  });
  // The panel grows when its chart arrives.
  new ResizeObserver(frame).observe(panel);
}

/** @returns {?L.Bounds} In the map's pixels: above the panel, and beside the status or, on a narrow map, beneath it. */
function roomBeside(map, panel) {
  const [whole, below, status, controls] = [map.getContainer(), panel, byId("status"), byId("controls")].map((each) =>
    each.getBoundingClientRect(),
  );
  const beside = below.left >= status.right;
  const [left, top] = beside ? [status.right, whole.top] : [whole.left, status.bottom];
  if (below.top - top < MIN_ROOM_PX) return null;
  const pixel = (x, y) => [x - whole.left, y - whole.top];
  return L.bounds(pixel(left + CLEAR_PX, top + CLEAR_PX), pixel(controls.left - CLEAR_PX, below.top - CLEAR_PX));
}

/** It zooms out if it must, and never in. */
function bringInto(map, room, bounds) {
  const corners = [bounds.getNorthWest(), bounds.getSouthEast()].map((corner) => map.latLngToContainerPoint(corner));
  if (room.contains(L.bounds(corners))) return;
  const padding = { paddingTopLeft: room.min, paddingBottomRight: map.getSize().subtract(room.max) };
  map.fitBounds(bounds, { ...padding, maxZoom: map.getZoom(), animate: false });
}
