// The diagram as it is shown, drawn again for a sheet of A3.

import { shape } from "../core/dom.js";
import { clock } from "../core/format.js";
import { COLOURS, LOAD, svgPen } from "../core/pens.js";
import { runsOn, runsWithin } from "../core/runs.js";
import { currentCorridor, state } from "../core/state.js";
import { drawNames, drawStationLines, drawTimes, frameOf, roomForNames } from "./axes.js";
import { drawClosures, drawMarks, drawTrains } from "./trains.js";

const WIDTH = 1680;
const HEIGHT = 1188;
const MARGIN = 50;

/**
 * @param {Day} day
 * @param {string} title
 */
export function printedDiagram(day, title) {
  const svg = shape("svg", { width: "420mm", height: "297mm", viewBox: `0 0 ${WIDTH} ${HEIGHT}` });
  const pen = svgPen(svg);
  const corridor = currentCorridor(day);
  const left = MARGIN + roomForNames(day, corridor, 300);
  const frame = frameOf(state.window, { left, right: WIDTH - MARGIN, top: MARGIN + 50, bottom: HEIGHT - MARGIN - 30 }, corridor.km);
  pen.box(0, 0, WIDTH, HEIGHT, COLOURS.paper);
  drawTimes(pen, frame);
  drawStationLines(pen, frame, corridor);
  drawClosures(pen, frame, day, corridor);
  drawTrains(pen, frame, day, corridor, state.showPublished ? state.published : null);
  drawMarks(pen, frame, day, corridor);
  drawTripNames(pen, frame, day, corridor);
  drawNames(pen, frame, day, corridor, null);
  pen.text(left, MARGIN, `${title} · ${corridor.name} · ${clock(state.window[0])}–${clock(state.window[1])}`, { bold: true });
  pen.text(left, HEIGHT - MARGIN, "Load");
  LOAD.forEach(({ label, colour }, index) => {
    pen.box(left + 44 + 100 * index, HEIGHT - MARGIN - 2, 20, 4, colour);
    pen.text(left + 70 + 100 * index, HEIGHT - MARGIN, label);
  });
  return new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });
}

/**
 * Each trip's id where it begins, if there is room for it.
 * @param {Pen} pen
 * @param {Frame} frame
 * @param {Day} day
 * @param {Corridor} corridor
 */
function drawTripNames(pen, frame, day, corridor) {
  const firsts = runsWithin(day, runsOn(day, corridor), frame.window).filter(({ trip, call }) => call === trip.first);
  /** @type {Map<number, number>} By place: where the last name ends. */
  const taken = new Map();
  for (const { trip, call, from, to } of firsts.sort((a, b) => day.calls.departure[a.call] - day.calls.departure[b.call])) {
    const x = frame.x(day.calls.departure[call]) + 5;
    if (x < (taken.get(from) ?? frame.left)) continue;
    taken.set(from, x + 7 * trip.id.length + 6);
    pen.text(x, frame.y(from) + (to > from ? 8 : -8), trip.id, { colour: COLOURS.soft });
  }
}
