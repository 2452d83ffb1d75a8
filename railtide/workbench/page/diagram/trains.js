// The trains on a diagram, and the marks on them.

import { callOfLimit } from "../core/day.js";
import { clamp } from "../core/format.js";
import { COLOURS, LOAD, loadClass } from "../core/pens.js";
import { runsOn, runsWithin } from "../core/runs.js";

/**
 * Add the ends of a run's two lines: the dwell before it, and the run itself.
 * @param {number[]} ends
 * @param {Frame} frame
 * @param {Day} day
 * @param {Run} run
 */
function trace(ends, { x, y }, { calls }, { call, from, to }, laterS = 0) {
  const leaves = x(calls.departure[call] + laterS);
  ends.push(x(calls.arrival[call] + laterS), y(from), leaves, y(from), leaves, y(from), x(calls.arrival[call + 1] + laterS), y(to));
}

/**
 * Whether a published trip runs otherwise, or not at all, on the variant's day.
 * @param {Day} published
 * @param {Day} day
 * @param {Run} run
 */
function differs(published, day, { trip, call }) {
  const own = day.tripById.get(trip.id);
  if (!own || own.last - own.first !== trip.last - trip.first) return true;
  return day.calls.departure[own.first + call - trip.first] !== published.calls.departure[call];
}

/**
 * Every train, coloured by its load. Under them lie the published trips that have changed, if `published` is given.
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Day} day
 * @param {Corridor} corridor
 * @param {Day | null} published
 */
export function drawTrains(pen, frame, day, corridor, published) {
  const pixelsPerMinute = frame.x(60) - frame.x(0);
  const width = clamp(0.55 + 0.17 * pixelsPerMinute, 0.7, 1.9);
  if (published && published !== day) {
    /** @type {number[]} */
    const ends = [];
    for (const run of runsWithin(published, runsOn(published, corridor), frame.window)) {
      if (differs(published, day, run)) trace(ends, frame, published, run);
    }
    pen.lines(ends, { colour: COLOURS.published, width: width / 2, dash: pixelsPerMinute > 2 ? [3, 3] : [] });
  }
  const byLoad = LOAD.map(() => /** @type {number[]} */ ([]));
  for (const run of runsWithin(day, runsOn(day, corridor), frame.window)) trace(byLoad[loadClass(day, run.call)], frame, day, run);
  byLoad.forEach((ends, index) => pen.lines(ends, { colour: LOAD[index].colour, width }));
}

/**
 * A grey box over each closed section or station, for as long as it is closed.
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Day} day
 * @param {Corridor} corridor
 */
export function drawClosures(pen, frame, day, corridor) {
  for (const { from, to, span } of day.closures) {
    const places = [from, to].flatMap((station) => corridor.places.get(station)?.[0] ?? []);
    if (places.length < 2) continue;
    const [left, right] = span.map((time) => frame.x(clamp(time, ...frame.window)));
    const [top, bottom] = [Math.min(...places), Math.max(...places)].map(frame.y);
    const spare = from === to ? 4 : 0;
    pen.box(left, top - spare, right - left, bottom - top + 2 * spare, `${COLOURS.soft}2c`);
  }
}

/**
 * Pins at the ends of pinned trips, and rings where limits are broken. Those that were published so are faint.
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Day} day
 * @param {Corridor} corridor
 */
export function drawMarks(pen, frame, day, corridor) {
  const [start, end] = frame.window;
  for (const { trip, call, from, to } of runsOn(day, corridor)) {
    if (!trip.pinned) continue;
    if (call === trip.first) pen.box(frame.x(day.calls.departure[call]) - 3.5, frame.y(from) - 3.5, 7, 7, COLOURS.ink);
    if (call + 1 === trip.last) pen.box(frame.x(day.calls.arrival[call + 1]) - 3.5, frame.y(to) - 3.5, 7, 7, COLOURS.ink);
  }
  for (const limit of day.broken.filter(({ time }) => time >= start && time <= end)) {
    const call = callOfLimit(day, limit);
    const place = call === undefined ? undefined : corridor.places.get(day.calls.station[call])?.[0];
    if (place === undefined) continue;
    const stroke = limit.isNew ? { colour: COLOURS.broken, width: 1.6 } : { colour: `${COLOURS.broken}55`, width: 1 };
    pen.circle(frame.x(limit.time), frame.y(place), limit.isNew ? 4.5 : 2, limit.isNew ? `${COLOURS.broken}22` : "#0000", stroke);
  }
}

/**
 * A glow along the chosen trips, at the place to which they have been dragged.
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Day} day
 * @param {Run[]} runs
 * @param {number} laterS
 */
export function drawChosen(pen, frame, day, runs, laterS) {
  /** @type {number[]} */
  const ends = [];
  for (const run of runsWithin(day, runs, [frame.window[0] - laterS, frame.window[1] - laterS])) trace(ends, frame, day, run, laterS);
  pen.lines(ends, { colour: `${COLOURS.chosen}bb`, width: 7 });
  if (laterS) pen.lines(ends, { colour: COLOURS.ink, width: 1.5 });
}

/**
 * How far a point is from a run or from the dwell before it, in pixels.
 * @param {Frame} frame
 * @param {Day} day
 * @param {Run} run
 * @param {number} x
 * @param {number} y
 */
export function distanceToRun(frame, day, run, x, y) {
  /** @type {number[]} */
  const ends = [];
  trace(ends, frame, day, run);
  const distances = [ends.slice(0, 4), ends.slice(4)].map(([x1, y1, x2, y2]) => {
    const along = clamp(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1), 0, 1);
    return Math.hypot(x1 + along * (x2 - x1) - x, y1 + along * (y2 - y1) - y);
  });
  return Math.min(...distances);
}
