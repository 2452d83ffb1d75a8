// The time-distance diagram, with the bar above it that chooses what it shows.

import { zoom } from "../core/choosing.js";
import { button, element, fill, row, setOptions } from "../core/dom.js";
import { clock } from "../core/format.js";
import { COLOURS, LOAD, canvasPen } from "../core/pens.js";
import { runsOn } from "../core/runs.js";
import { currentCorridor, set, state, watch } from "../core/state.js";
import { drawNames, drawStationLines, drawTimes, frameOf, roomForNames } from "./axes.js";
import { listenToKeys } from "./keyboard.js";
import { TrainLayer } from "./layer.js";
import { listenToPointer } from "./pointer.js";
import { drawChosen } from "./trains.js";
import { buildTripBar } from "./trip-bar.js";

/** @param {HTMLElement} root */
export function buildDiagram(root) {
  const ariaLabel = "Trains by time and station. The arrow keys choose a train and a station.";
  const canvas = element("canvas", { tabIndex: 0, role: "application", ariaLabel });
  const lasso = element("div", { className: "lasso", hidden: true });
  fill(root, viewBar(), element("div", { className: "sheet" }, canvas, lasso), legend(), buildTripBar());

  /** @type {Frame | null} */
  let frame = null;
  let due = false;
  const layer = new TrainLayer(repaint);

  function repaint() {
    if (due) return;
    due = true;
    requestAnimationFrame(() => {
      due = false;
      if (state.day && canvas.clientWidth) frame = paint(canvas, layer, state.day);
    });
  }

  watch(["day", "corridor", "window", "time", "trips", "station", "draggedS", "showPublished"], repaint);
  new ResizeObserver(repaint).observe(canvas);
  listenToPointer(canvas, lasso, () => frame);
  listenToKeys(canvas);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Day} day
 */
export function diagramFrame({ clientWidth: width, clientHeight: height }, day) {
  const corridor = currentCorridor(day);
  const left = roomForNames(day, corridor, Math.min(width / 4, 170));
  return frameOf(state.window, { left, right: width - 18, top: 28, bottom: height - 10 }, corridor.km);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {TrainLayer} layer
 * @param {Day} day
 */
function paint(canvas, layer, day) {
  const corridor = currentCorridor(day);
  const frame = diagramFrame(canvas, day);
  const pen = canvasPen(canvas);
  for (const place of corridor.places.get(state.station ?? -1) ?? []) {
    pen.box(frame.left, frame.y(place) - 5, frame.right - frame.left, 10, COLOURS.chosenWash);
  }
  drawTimes(pen, frame, state.time);
  drawStationLines(pen, frame, corridor);
  const chosen = new Set(state.trips);
  if (chosen.size) drawChosen(pen, frame, day, runsOn(day, corridor).filter(({ trip }) => chosen.has(trip.id)), state.draggedS);
  layer.paint(pen.context, frame, day, corridor, state.showPublished ? state.published : null);
  drawNames(pen, frame, day, corridor, state.station);
  drawChosenTime(pen, frame);
  return frame;
}

/**
 * @param {Pen} pen
 * @param {Frame} frame
 */
function drawChosenTime(pen, frame) {
  const x = Math.round(frame.x(state.time)) + 0.5;
  if (x < frame.left || x > frame.right) return;
  pen.lines([x, frame.top - 9, x, frame.bottom], { colour: `${COLOURS.ink}88`, width: 1 });
  pen.box(x - 20, frame.top - 25, 40, 16, COLOURS.ink);
  pen.text(x, frame.top - 16.5, clock(state.time), { align: "center", colour: COLOURS.paper });
}

function viewBar() {
  const corridors = element("select", { ariaLabel: "Corridor", onchange: () => set({ corridor: corridors.value }) });
  watch(["day", "corridor"], () => state.day && setOptions(corridors, state.day.corridors, currentCorridor(state.day).id));
  return element(
    "div",
    { className: "bar" },
    corridors,
    row(
      button("−", () => zoom(2), { ariaLabel: "Zoom out", title: "Zoom out (−)" }),
      button("+", () => zoom(0.5), { ariaLabel: "Zoom in", title: "Zoom in (+)" }),
      button("Whole day", () => zoom(Infinity), { title: "Show the whole day (0)" }),
    ),
  );
}

function legend() {
  const loads = LOAD.map(({ label, colour }) => {
    const sample = element("i");
    sample.style.borderColor = colour;
    return element("span", {}, sample, label);
  });
  const published = element("input", { type: "checkbox", checked: state.showPublished });
  published.addEventListener("change", () => set({ showPublished: published.checked }));
  return element(
    "div",
    { className: "legend" },
    "Load",
    ...loads,
    element("span", {}, element("i", { className: "ring" }), "broken limit"),
    element("label", {}, published, element("i", { className: "dashed" }), "published"),
  );
}
