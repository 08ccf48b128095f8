/** A frame's cells by track, in Web Mercator, where the world runs from 0 to 1. */

const STRENGTH = { mature: 3, rapid: 2, initiation: 1, monitored: 0 };

/** The copy of a point that lies nearest the region, which may run past 180 degrees. @returns {[number, number]} */
export function project(position, { bounds }) {
  const near = position[0] + 360 * Math.round(((bounds[0] + bounds[2]) / 2 - position[0]) / 360);
  return [0.5 + near / 360, 0.5 - Math.asinh(Math.tan((position[1] * Math.PI) / 180)) / (2 * Math.PI)];
}

export const unproject = ([x, y]) => L.CRS.EPSG3857.pointToLatLng(L.point(x * 256, y * 256), 0);

/** A cell at one lead. Its outline is projected only if it comes to be drawn. */
class Shape {
  #outline;
  #region;
  #lines;

  constructor({ longitude, latitude, area_km2: areaKm2 }, outline, region) {
    this.#outline = outline;
    this.#region = region;
    this.centre = project([longitude, latitude], region);
    this.radius = Math.sqrt(areaKm2 / Math.PI) / (40_075 * Math.cos((latitude * Math.PI) / 180));
  }

  /** @returns {[longitude: number, latitude: number][][]} */
  get rings() {
    const { type, coordinates } = JSON.parse(this.#outline);
    return type === "Polygon" ? coordinates : coordinates.flat();
  }

  /** The edge, without the seam where GeoJSON cuts it at the antimeridian. @returns {[number, number][][]} */
  get lines() {
    if (this.#lines) return this.#lines;
    const lines = [];
    for (const ring of this.rings) {
      ring.forEach((point, at) => {
        if (at === 0 || (Math.abs(point[0]) === 180 && point[0] === ring[at - 1][0])) lines.push([]);
        lines.at(-1).push(project(point, this.#region));
      });
    }
    return (this.#lines = lines.filter((line) => line.length > 1));
  }

  contains([x, y]) {
    let inside = false;
    for (const line of this.lines) {
      for (let at = 1; at < line.length; at++) {
        const [[x0, y0], [x1, y1]] = [line[at - 1], line[at]];
        if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
      }
    }
    return inside;
  }
}

/** A track in one frame. A busy frame has thousands, so a shape is made only when it is asked for. */
export class Storm {
  #record;
  #region;
  #shapes = {};

  /** @param {import("./api.js").Cell} record */
  constructor(record, region) {
    this.#record = record;
    this.#region = region;
    this.id = record.properties.track_id;
    /** The properties as observed. */
    this.cell = record.properties;
  }

  /** @returns {number[]} From 0. One without motion has no other. */
  get leads() {
    return [0, ...this.#record.extrapolations.map((later) => later.lead_minutes)];
  }

  /** @returns {{longitude: number, latitude: number, area_km2: number}} */
  placeAt(lead) {
    const { cell } = this;
    const { longitude = cell.longitude, latitude = cell.latitude, area_km2 = cell.area_km2 } = this.#later(lead) ?? cell;
    return { longitude, latitude, area_km2 };
  }

  /** @returns {Shape} As observed, at a lead that it lacks. */
  shapeAt(lead) {
    return (this.#shapes[lead] ??= new Shape(this.placeAt(lead), (this.#later(lead) ?? this.#record).outline, this.#region));
  }

  #later(lead) {
    return this.#record.extrapolations.find((later) => later.lead_minutes === lead);
  }
}

/** @param {import("./api.js").Cell[]} cells @returns {Storm[]} The strongest first. */
export function stormsOf(cells, region) {
  return cells
    .map((cell) => new Storm(cell, region))
    .sort(({ cell: a }, { cell: b }) => STRENGTH[b.stage] - STRENGTH[a.stage] || b.area_km2 - a.area_km2);
}
