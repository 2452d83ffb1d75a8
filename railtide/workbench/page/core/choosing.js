// Choosing trains, stations and times, and bringing them into view.

import { callsOf, nearest } from "./day.js";
import { clamp } from "./format.js";
import { runsOn } from "./runs.js";
import { currentCorridor, set, state } from "./state.js";

const FIRST_WINDOW_S = 5400;
const SHORTEST_WINDOW_S = 300;
const MARGIN_S = 900;

/**
 * The nearest window that lies within the day.
 * @param {Day} day
 * @param {number} start
 * @param {number} length
 * @returns {Span}
 */
function within({ span: [first, last] }, start, length) {
  length = clamp(length, SHORTEST_WINDOW_S, last - first + 2 * MARGIN_S);
  start = clamp(start, first - MARGIN_S, last + MARGIN_S - length);
  return [start, start + length];
}

/**
 * Unless the tab already looks at a part of this day, it begins where the fullest train runs.
 * @param {Day} day
 * @returns {Partial<State>}
 */
export function firstView(day) {
  if (day.corridors.some(({ id }) => id === state.corridor) && state.window[0] < state.window[1]) return {};
  const { load, departure } = day.calls;
  const fullest = load.reduce((best, value, call) => (value > load[best] ? call : best), 0);
  const trip = day.trips.find(({ last }) => last >= fullest) ?? day.trips[0];
  const time = departure[fullest];
  return { corridor: corridorOf(day, trip).id, time, window: within(day, time - FIRST_WINDOW_S / 2, FIRST_WINDOW_S) };
}

/**
 * The corridor that has most of a trip's stations.
 * @param {Day} day
 * @param {Trip} trip
 */
function corridorOf(day, trip) {
  const stations = callsOf(trip).map((call) => day.calls.station[call]);
  const alike = day.corridors.filter(({ bus }) => bus === day.lines[trip.line].bus);
  return nearest(alike, ({ places }) => stations.filter((station) => !places.has(station)).length) ?? day.corridors[0];
}

/** @param {number} start */
export function panTo(start) {
  if (state.day) set({ window: within(state.day, start, state.window[1] - state.window[0]) });
}

/**
 * @param {number} factor Above 1 shows more.
 * @param {number} fixed The time that stays where it is.
 */
export function zoom(factor, fixed = clamp(state.time, ...state.window)) {
  if (!state.day) return;
  const [start, end] = state.window;
  const [low, high] = within(state.day, start, (end - start) * factor);
  set({ window: within(state.day, fixed - ((fixed - start) * (high - low)) / (end - start), high - low) });
}

/** @param {number} time */
export function chooseTime(time) {
  const [start, end] = state.window;
  set({ time });
  if (time < start || time > end) panTo(time - (end - start) / 2);
}

/**
 * @param {Day} day
 * @param {number} station
 */
export function chooseStation(day, station) {
  const corridor = [currentCorridor(day), ...day.corridors].find(({ places }) => places.has(station));
  set({ station, corridor: corridor?.id ?? state.corridor });
}

/**
 * @param {Day} day
 * @param {Trip} trip
 * @param {boolean} toggle Add it to the chosen trips or take it out, and keep the others.
 */
export function chooseTrip(day, trip, toggle = false) {
  const others = toggle ? state.trips.filter((id) => id !== trip.id) : [];
  set({ trips: toggle && state.trips.includes(trip.id) ? others : [...others, trip.id] });
  if (!runsOn(day, currentCorridor(day)).some((run) => run.trip === trip)) set({ corridor: corridorOf(day, trip).id });
  chooseTime(clamp(state.time, day.calls.departure[trip.first], day.calls.arrival[trip.last]));
}
