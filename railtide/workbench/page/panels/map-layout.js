// Where the stations lie on the map.

/** @typedef {{x: number, y: number}} Point */

const MARGIN = 30;

/**
 * By station, in pixels. A station that has no coordinates, where others do, is left out.
 * @param {Day} day
 * @param {number} width
 * @param {number} height
 * @returns {(Point | null)[]}
 */
export function stationPoints(day, width, height) {
  const located = day.stations.filter(({ lat, lon }) => lat !== null && lon !== null).length > 1;
  const points = located ? projected(day.stations) : inColumns(day);
  const known = points.filter((point) => point !== null);
  const [xs, ys] = [known.map(({ x }) => x), known.map(({ y }) => y)];
  const bounds = new DOMRect(Math.min(...xs), Math.min(...ys), Math.max(...xs) - Math.min(...xs), Math.max(...ys) - Math.min(...ys));
  const fitting = [(width - 2 * MARGIN) / (bounds.width || 1e-9), (height - 2 * MARGIN) / (bounds.height || 1e-9)];
  const [across, down] = located ? fitting.map(() => Math.min(...fitting)) : fitting;
  return points.map((point) => point && {
    x: width / 2 + (point.x - bounds.x - bounds.width / 2) * across,
    y: height / 2 + (point.y - bounds.y - bounds.height / 2) * down,
  });
}

/** @param {Station[]} stations */
function projected(stations) {
  const narrowing = Math.cos(((stations.find(({ lat }) => lat !== null)?.lat ?? 0) * Math.PI) / 180);
  return stations.map(({ lat, lon }) => (lat === null || lon === null ? null : { x: lon * narrowing, y: -lat }));
}

/**
 * Without coordinates, each corridor runs down a column of its own, and a shared station lies between its columns.
 * @param {Day} day
 */
function inColumns({ stations, corridors }) {
  return stations.map((_, station) => {
    const points = corridors.flatMap(({ places, km }, x) => (places.get(station) ?? []).slice(0, 1).map((place) => ({ x, y: km[place] / km[km.length - 1] })));
    const mean = (/** @type {"x" | "y"} */ axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length;
    return points.length ? { x: mean("x"), y: mean("y") } : null;
  });
}
