// Which of a day's runs lie on a corridor.

/** @type {WeakMap<Day, Map<string, Run[]>>} */
const known = new WeakMap();

/**
 * @param {Day} day
 * @param {Corridor} corridor
 */
export function runsOn(day, corridor) {
  const byCorridor = known.get(day) ?? new Map();
  if (!byCorridor.has(corridor.id)) known.set(day, byCorridor.set(corridor.id, findRuns(day, corridor)));
  return /** @type {Run[]} */ (byCorridor.get(corridor.id));
}

/**
 * @param {Day} day
 * @param {Corridor} corridor
 */
function findRuns({ trips, calls, lines }, { places, bus }) {
  /** @type {Run[]} */
  const runs = [];
  for (const trip of trips.filter(({ line }) => lines[line].bus === bus)) {
    for (let call = trip.first; call < trip.last; call++) {
      const here = places.get(calls.station[call]);
      const there = here && places.get(calls.station[call + 1]);
      if (here && there) runs.push({ trip, call, ...closest(here, there) });
    }
  }
  return runs;
}

/**
 * Where a corridor meets a station twice, a run takes the visits that lie closest together.
 * @param {number[]} here
 * @param {number[]} there
 */
function closest(here, there) {
  let best = { from: here[0], to: there[0] };
  for (const from of here) {
    for (const to of there) if (Math.abs(to - from) < Math.abs(best.to - best.from)) best = { from, to };
  }
  return best;
}

/**
 * @param {Day} day
 * @param {Run[]} runs
 * @param {Span} span
 */
export const runsWithin = ({ calls }, runs, [start, end]) =>
  runs.filter(({ call }) => calls.departure[call + 1] >= start && calls.arrival[call] <= end);
