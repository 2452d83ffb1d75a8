// What the keys do on the diagram.

import { chooseTime, panTo, zoom } from "../core/choosing.js";
import { nearest } from "../core/day.js";
import { byId } from "../core/dom.js";
import { clamp } from "../core/format.js";
import { runsOn } from "../core/runs.js";
import { currentCorridor, set, state } from "../core/state.js";
import { stepS } from "./trip-bar.js";
import { add, cancel, mend, move, togglePin, turnShort } from "./trip-edits.js";

/**
 * The trains that call at the chosen station, or else at the corridor's first, in the order in which they leave it.
 * @param {Day} day
 */
function departures(day) {
  const corridor = currentCorridor(day);
  const station = corridor.places.has(state.station ?? -1) ? Number(state.station) : corridor.stations[0];
  /** @type {Map<string, number>} */
  const times = new Map();
  for (const { trip, call } of runsOn(day, corridor)) {
    const here = [call, call + 1].find((each) => day.calls.station[each] === station);
    if (here !== undefined) times.set(trip.id, day.calls.departure[here]);
  }
  return { station, trains: [...times].map(([id, time]) => ({ id, time })).sort((a, b) => a.time - b.time) };
}

/**
 * @param {Day} day
 * @param {number} way 1 for the next train, and -1 for the one before.
 * @param {boolean} keep Whether the trips that are chosen stay so.
 */
function stepTrain(day, way, keep) {
  const { station, trains } = departures(day);
  const at = trains.findIndex(({ id }) => id === state.trips.at(-1));
  const train = at < 0 ? nearest(trains, ({ time }) => Math.abs(time - state.time)) : trains[at + way];
  if (!train) return;
  set({ station, trips: [...(keep ? state.trips.filter((id) => id !== train.id) : []), train.id] });
  chooseTime(train.time);
}

/**
 * @param {Day} day
 * @param {number} way 1 for the station below, and -1 for the one above.
 */
function stepStation(day, way) {
  const stations = [...currentCorridor(day).places.keys()];
  set({ station: stations[clamp(stations.indexOf(state.station ?? -1) + way, 0, stations.length - 1)] });
}

/** @param {number} share Of the window. */
const page = (share) => panTo(state.window[0] + share * (state.window[1] - state.window[0]));

/** @type {{keys: string[], shown: string, does: string, run(day: Day, event: KeyboardEvent): unknown}[]} */
export const KEYS = [
  {
    keys: ["arrowleft", "arrowright"],
    shown: "← →",
    does: "Choose the train before or after. With Shift, add it to the chosen ones",
    run: (day, event) => stepTrain(day, event.key === "ArrowLeft" ? -1 : 1, event.shiftKey),
  },
  { keys: ["arrowup", "arrowdown"], shown: "↑ ↓", does: "Choose a station", run: (day, { key }) => stepStation(day, key === "ArrowUp" ? -1 : 1) },
  { keys: ["e"], shown: "E", does: "Move the chosen trips earlier", run: () => move(-stepS()) },
  { keys: ["l"], shown: "L", does: "Move them later", run: () => move(stepS()) },
  { keys: ["d"], shown: "D", does: "Type their dwell at the chosen station", run: () => /** @type {HTMLInputElement} */ (byId("dwell")).select() },
  { keys: ["t"], shown: "T", does: "Turn them short at the chosen station", run: turnShort },
  { keys: ["a"], shown: "A", does: "Add a copy of each", run: add },
  { keys: ["delete", "backspace"], shown: "Delete", does: "Cancel them", run: cancel },
  { keys: ["p"], shown: "P", does: "Pin or unpin them", run: togglePin },
  { keys: ["escape"], shown: "Esc", does: "Choose nothing", run: () => set({ trips: [], station: null }) },
  { keys: ["m"], shown: "M", does: "Mend the broken limits", run: mend },
  { keys: ["+", "=", "-"], shown: "+ −", does: "Zoom in or out", run: (_, { key }) => zoom(key === "-" ? 2 : 0.5) },
  { keys: ["0"], shown: "0", does: "Show the whole day", run: () => zoom(Infinity) },
  { keys: ["pageup", "pagedown"], shown: "PgUp PgDn", does: "Look earlier or later", run: (_, { key }) => page(key === "PageUp" ? -0.5 : 0.5) },
];

/** @param {HTMLCanvasElement} canvas */
export function listenToKeys(canvas) {
  canvas.addEventListener("keydown", (event) => {
    const command = KEYS.find(({ keys }) => keys.includes(event.key.toLowerCase()));
    if (!command || !state.day || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    // A key that is held down would otherwise queue edits faster than they are scored.
    if (!(event.repeat && state.busy)) command.run(state.day, event);
  });
}
