// A variant's day of trains, unpacked from what the server sends.

/** @param {string} text */
function unpacked(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
  return new Float32Array(bytes.buffer);
}

/**
 * @param {SentDay} sent
 * @returns {Day}
 */
export function dayOf(sent) {
  const columns = Object.entries(sent.calls).map(([name, text]) => [name, unpacked(text)]);
  const calls = /** @type {Day["calls"]} */ (Object.fromEntries(columns));
  const first = sent.trips.reduce((time, trip) => Math.min(time, calls.arrival[trip.first]), Infinity);
  const last = sent.trips.reduce((time, trip) => Math.max(time, calls.departure[trip.last]), -Infinity);
  const tripById = new Map(sent.trips.map((trip) => [trip.id, trip]));
  return { ...sent, calls, tripById, corridors: corridorsOf(sent), span: [first, last] };
}

/**
 * One for each line, unless an earlier line has the same stations in either direction.
 * @param {SentDay} day
 */
function corridorsOf({ lines, stations }) {
  const seen = new Set();
  /** @type {Corridor[]} */
  const corridors = [];
  for (const line of lines) {
    if (seen.has(`${line.bus} ${line.stations}`)) continue;
    seen.add(`${line.bus} ${line.stations}`).add(`${line.bus} ${line.stations.toReversed()}`);
    const places = new Map();
    line.stations.forEach((station, place) => places.set(station, [...(places.get(station) ?? []), place]));
    const [first, last] = [line.stations[0], line.stations[line.stations.length - 1]].map((station) => stations[station].name);
    const name = line.name.includes(last) ? `${line.name}, from ${first}` : `${line.name}: ${first} – ${last}`;
    corridors.push({ ...line, name, places });
  }
  return corridors;
}

/** @param {Trip} trip */
export const callsOf = ({ first, last }) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

/**
 * @param {Day} day
 * @param {number} call
 */
export const stationName = (day, call) => day.stations[day.calls.station[call]].name;

/**
 * The call that a broken limit speaks of. One about a trip that no longer runs has none.
 * @param {Day} day
 * @param {BrokenLimit} limit
 */
export function callOfLimit(day, limit) {
  const trip = day.tripById.get(limit.trip);
  const calls = trip ? callsOf(trip).filter((call) => stationName(day, call) === limit.station) : [];
  return nearest(calls, (call) => Math.abs(day.calls.departure[call] - limit.time));
}

/**
 * The item for which `distance` is least, if that is under `reach`.
 * @template Item
 * @param {Iterable<Item>} items
 * @param {(item: Item) => number} distance
 */
export function nearest(items, distance, reach = Infinity) {
  /** @type {Item | undefined} */
  let best;
  for (const item of items) {
    const away = distance(item);
    if (away < reach) {
      best = item;
      reach = away;
    }
  }
  return best;
}
