/** The aerodromes that one storm reaches, by the method of processing/aerodrome/approach.py. */

const KM_PER_DEGREE = 111.195;
const LAST_MINUTE = 60;

/**
 * The present outline moves along the extrapolated centres, minute by minute, allowing for its image's age.
 * @param {import("../storms.js").Storm} storm
 * @param {import("../api.js").Aerodrome[]} aerodromes
 * @returns {{aerodrome: import("../api.js").Aerodrome, arrival: number, clear: ?number}[]} Minutes from `time`.
 */
export function inPath(storm, aerodromes, time) {
  const origin = storm.cell;
  const toKm = (longitude, latitude) => [
    (((longitude - origin.longitude + 540) % 360) - 180) *
      KM_PER_DEGREE *
      Math.cos((latitude * Math.PI) / 180),
    (latitude - origin.latitude) * KM_PER_DEGREE,
  ];
  const rings = storm.shapeAt(0).rings.map((ring) => ring.map((corner) => toKm(...corner)));
  const extentKm = rings.flat().reduce((most, corner) => Math.max(most, Math.hypot(...corner)), 0);
  const course = storm.leads.map((lead) => {
    const { longitude, latitude } = storm.placeAt(lead);
    return [...toKm(longitude, latitude), lead];
  });
  const age = (Date.parse(time) - Date.parse(origin.time)) / 60_000;
  const shifts = course.length > 1
    ? Array.from({ length: LAST_MINUTE + 1 }, (_, at) => along(course, age + at))
    : [[0, 0]];

  return aerodromes
    .map((aerodrome) => {
      const [x, y] = toKm(aerodrome.longitude, aerodrome.latitude);
      const touches = ([east, north]) =>
        Math.hypot(x - east, y - north) <= extentKm + aerodrome.radius_km &&
        distanceKm(rings, x - east, y - north) <= aerodrome.radius_km;
      const arrival = shifts.findIndex(touches);
      const clear =
        arrival < 0 ? -1 : shifts.findIndex((shift, minute) => minute > arrival && !touches(shift));
      return { aerodrome, arrival, clear: clear < 0 ? null : clear };
    })
    .filter(({ arrival }) => arrival >= 0)
    .sort((a, b) => a.arrival - b.arrival);
}

function along(course, minute) {
  const leg = Math.min(
    course.findLastIndex(([, , lead]) => lead <= minute),
    course.length - 2,
  );
  const [[x, y, from], [nextX, nextY, to]] = course.slice(leg);
  const share = (minute - from) / (to - from);
  return [x + share * (nextX - x), y + share * (nextY - y)];
}

/** To the outline, or 0 within it. */
function distanceKm(rings, x, y) {
  let [least, inside] = [Infinity, false];
  for (const ring of rings) {
    for (let at = 1; at < ring.length; at++) {
      const [east, north] = [ring[at - 1][0] - x, ring[at - 1][1] - y];
      const [dx, dy] = [ring[at][0] - ring[at - 1][0], ring[at][1] - ring[at - 1][1]];
      if (north > 0 !== ring[at][1] - y > 0 && east - (north * dx) / dy > 0) inside = !inside;
      const share = Math.min(Math.max(-(east * dx + north * dy) / (dx * dx + dy * dy || 1), 0), 1);
      least = Math.min(least, Math.hypot(east + share * dx, north + share * dy));
    }
  }
  return inside ? 0 : least;
}
