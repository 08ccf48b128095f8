/** A canvas that covers the view, for marks too many to be elements. */
import { element } from "../dom.js";

// Drawn beyond the view, so that a short drag shows no edge.
const MARGIN_PX = 96;

/**
 * @typedef {object} Sheet
 * @property {CanvasRenderingContext2D} context
 * @property {number} scale Pixels across the world.
 * @property {number} density Device pixels to a pixel.
 * @property {(point: [number, number]) => [number, number]} toPixel From Web Mercator, 0 to 1.
 * @property {(pixel: [number, number], reach: number) => boolean} holds
 */

/** @param {(sheet: Sheet) => void} draw @returns {() => void} Draws it again. */
export function addSheet(map, pane, draw) {
  const canvas = element("canvas", {});
  const context = canvas.getContext("2d");
  // This overlay takes any element, and scales it while the map zooms.
  const overlay = L.svgOverlay(canvas, map.getBounds(), { pane }).addTo(map);
  let sheet;

  function place() {
    const view = map.getPixelBounds();
    const [low, high] = [view.min.subtract([MARGIN_PX, MARGIN_PX]).round(), view.max.add([MARGIN_PX, MARGIN_PX]).round()];
    const [size, scale] = [high.subtract(low), 256 * 2 ** map.getZoom()];
    // Leaflet cuts latitudes off at the world's edge, and would squeeze the canvas.
    const [top, bottom] = [Math.max(low.y, 0), Math.min(high.y, Math.floor(scale))];
    const height = Math.max(1, bottom - top);
    const density = Math.min(devicePixelRatio, 2);
    overlay.setBounds(L.latLngBounds(map.unproject([low.x, top]), map.unproject([high.x, bottom])));
    Object.assign(canvas, { width: size.x * density, height: height * density });
    context.scale(canvas.width / size.x, canvas.height / height);
    sheet = {
      context,
      scale,
      density,
      // Without destructuring, which is slow for what runs tens of thousands of times a drawing.
      toPixel: (point) => [point[0] * scale - low.x, point[1] * scale - top],
      holds: (at, reach) => at[0] > -reach && at[1] > -reach && at[0] < size.x + reach && at[1] < height + reach,
    };
    redraw();
  }

  function redraw() {
    context.clearRect(0, 0, canvas.width / sheet.density + 1, canvas.height / sheet.density + 1);
    draw(sheet);
  }

  map.on("moveend", place);
  place();
  return redraw;
}

/** Hands out room for labels, first come, first served, and adds it to `taken`. @returns {(x, y, width, height) => boolean} */
export function labelRoom(taken = []) {
  return (x, y, width, height) => {
    const free = taken.every(([l, t, r, b]) => x > r || x + width < l || y > b || y + height < t);
    if (free) taken.push([x, y, x + width, y + height]);
    return free;
  };
}

export function haloText(context, text, x, y, colour, halo) {
  Object.assign(context, { lineWidth: 3, lineJoin: "round", strokeStyle: halo, fillStyle: colour });
  context.globalAlpha = 0.7;
  context.strokeText(text, x, y);
  context.globalAlpha = 1;
  context.fillText(text, x, y);
}
