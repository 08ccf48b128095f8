/**
 * Parts a track's line into the legs that it travelled, and the links where a merge or split moved its centre.
 * @template Point
 * @param {Point[]} points
 * @param {number[]} breaks The indices of the points that a link leads to, ascending.
 * @returns {{legs: Point[][], links: Point[][]}}
 */
export function legsOf(points, breaks) {
  return {
    legs: [0, ...breaks].map((start, order) => points.slice(start, breaks[order])),
    links: breaks.map((at) => points.slice(at - 1, at + 1)),
  };
}
