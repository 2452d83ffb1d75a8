// The frame of a diagram: time across, and a corridor's stations down.

import { clock } from "../core/format.js";
import { COLOURS, shortened, widthOf } from "../core/pens.js";

const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];
const TICK_ROOM = 56;
const NAME_HEIGHT = 12;
const LEADER = 16;

/**
 * @param {Span} window
 * @param {{left: number, right: number, top: number, bottom: number}} edges
 * @param {number[]} km By place.
 * @returns {Frame}
 */
export function frameOf(window, edges, km = [0, 1]) {
  const { left, right, top, bottom } = edges;
  const scale = (right - left) / (window[1] - window[0]);
  const heights = km.map((distance) => top + ((bottom - top) * distance) / km[km.length - 1]);
  return {
    ...edges,
    window,
    x: (time) => left + (time - window[0]) * scale,
    timeAt: (x) => window[0] + (x - left) / scale,
    y: (place) => heights[place],
  };
}

/**
 * The margin that a corridor's names need.
 * @param {Day} day
 * @param {Corridor} corridor
 * @param {number} most
 */
export const roomForNames = (day, corridor, most) =>
  Math.round(Math.min(Math.max(...corridor.stations.map((station) => widthOf(day.stations[station].name))) + LEADER + 16, most));

/** @param {Frame} frame */
function ticksOf({ window: [start, end], left, right }) {
  const least = ((end - start) * TICK_ROOM) / (right - left);
  const step = 60 * (TICK_MINUTES.find((minutes) => 60 * minutes >= least) ?? 7 * 1440);
  const first = Math.ceil(start / step);
  return Array.from({ length: Math.floor(end / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** @param {number} position A thin line is sharp only in the middle of a pixel. */
const sharp = (position) => Math.round(position) + 0.5;

/**
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {number} taken A time near which there is no room for a label.
 */
export function drawTimes(pen, frame, taken = -Infinity) {
  const ticks = ticksOf(frame);
  const ends = ticks.flatMap((time) => [sharp(frame.x(time)), frame.top - 6, sharp(frame.x(time)), frame.bottom]);
  pen.lines(ends, { colour: COLOURS.grid, width: 1 });
  for (const time of ticks.filter((tick) => Math.abs(frame.x(tick) - frame.x(taken)) > 38)) {
    pen.text(frame.x(time), frame.top - 17, clock(time), { align: "center", colour: COLOURS.soft });
  }
}

/**
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Corridor} corridor
 */
export function drawStationLines(pen, frame, corridor) {
  const ends = corridor.stations.flatMap((_, place) => [frame.left, sharp(frame.y(place)), frame.right, sharp(frame.y(place))]);
  pen.lines(ends, { colour: COLOURS.grid, width: 1 });
}

/**
 * Where each name stands. Close neighbours are moved apart, and if there are too many, some are left out.
 * @param {Frame} frame
 * @param {Corridor} corridor
 * @param {number | null} chosen A station that is never left out.
 */
export function namesOf(frame, corridor, chosen) {
  const last = corridor.stations.length - 1;
  const every = Math.ceil(((last + 2) * NAME_HEIGHT) / (frame.bottom - frame.top + NAME_HEIGHT));
  const names = corridor.stations
    .map((station, place) => ({ station, place, y: frame.y(place) }))
    .filter(({ station, place }) => place % every === 0 || place === last || station === chosen);
  const pushedDown = names.map(({ y }) => y);
  const pushedUp = names.map(({ y }) => y);
  for (let at = 1; at < names.length; at++) pushedDown[at] = Math.max(pushedDown[at], pushedDown[at - 1] + NAME_HEIGHT);
  for (let at = names.length - 2; at >= 0; at--) pushedUp[at] = Math.min(pushedUp[at], pushedUp[at + 1] - NAME_HEIGHT);
  return names.map((name, at) => {
    const highest = frame.top + at * NAME_HEIGHT;
    const lowest = frame.bottom - (names.length - 1 - at) * NAME_HEIGHT;
    return { ...name, y: Math.max(highest, Math.min(lowest, (pushedDown[at] + pushedUp[at]) / 2)) };
  });
}

/**
 * The names cover whatever has been drawn beyond the frame's sides.
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Day} day
 * @param {Corridor} corridor
 * @param {number | null} chosen
 */
export function drawNames(pen, frame, day, corridor, chosen) {
  const { left, right, top, bottom } = frame;
  pen.box(0, top - 9, left, bottom - top + 18, COLOURS.paper);
  pen.box(right, top - 9, left, bottom - top + 18, COLOURS.paper);
  const names = namesOf(frame, corridor, chosen);
  pen.lines(names.flatMap(({ place, y }) => [left - LEADER + 4, y, left, frame.y(place)]), { colour: COLOURS.rule, width: 1 });
  for (const { station, y } of names) {
    const bold = station === chosen;
    const name = shortened(day.stations[station].name, (left - LEADER - 6) * (bold ? 0.88 : 1));
    pen.text(left - LEADER, y, name, { align: "right", colour: bold ? COLOURS.ink : COLOURS.soft, bold });
  }
}
