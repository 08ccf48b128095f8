/** Encoded polylines, as webapp/storms/columns.py writes them: longitude first, to four decimals. */

const STEPS_PER_DEGREE = 10_000;

/** @returns {[longitude: number, latitude: number][]} */
export function decodeLine(text) {
  let at = 0;
  function move() {
    let bits = 0;
    for (let shift = 0, code = 32; code & 32; shift += 5) {
      code = text.charCodeAt(at++) - 63;
      bits |= (code & 31) << shift;
    }
    return bits & 1 ? ~(bits >> 1) : bits >> 1;
  }
  const points = [];
  for (let x = 0, y = 0; at < text.length; ) {
    x += move();
    y += move();
    points.push([x / STEPS_PER_DEGREE, y / STEPS_PER_DEGREE]);
  }
  return points;
}
