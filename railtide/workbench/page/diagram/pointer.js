// What the pointer does on the diagram: choose, drag trains, lasso, pan and zoom.

import { chooseTrip, panTo, zoom } from "../core/choosing.js";
import { nearest, stationName } from "../core/day.js";
import { clock, whole } from "../core/format.js";
import { explain } from "../core/message.js";
import { runsOn, runsWithin } from "../core/runs.js";
import { currentCorridor, set, state } from "../core/state.js";
import { namesOf } from "./axes.js";
import { distanceToRun } from "./trains.js";
import { move } from "./trip-edits.js";

const REACH = 5;
/** A press that moves fewer pixels is a click. */
const CLICK = 4;
/** In a longer window the trains lie so close that a drag pans, unless it begins on a chosen train. */
const LONGEST_FOR_DRAGGING_S = 3 * 3600;

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{drag(to: Point): void, drop?(to: Point): void}} Gesture */

/**
 * @param {Frame} frame
 * @param {Day} day
 * @param {Point} point
 */
function runAt(frame, day, { x, y }) {
  if (x < frame.left) return undefined;
  const near = runsWithin(day, runsOn(day, currentCorridor(day)), [frame.timeAt(x - REACH), frame.timeAt(x + REACH)]);
  const chosen = near.filter(({ trip }) => state.trips.includes(trip.id));
  const distance = (/** @type {Run} */ run) => distanceToRun(frame, day, run, x, y);
  return nearest(chosen, distance, REACH) ?? nearest(near, distance, REACH);
}

/**
 * @param {Frame} frame
 * @param {Run | undefined} run
 */
const draggable = (frame, run) =>
  run && (state.trips.includes(run.trip.id) || frame.window[1] - frame.window[0] <= LONGEST_FOR_DRAGGING_S) ? run.trip : null;

/**
 * @param {Frame} frame
 * @param {Day} day
 * @param {Point} point
 * @param {boolean} toggle
 */
function click(frame, day, point, toggle) {
  const corridor = currentCorridor(day);
  if (point.x < frame.left) {
    set({ station: nearest(namesOf(frame, corridor, state.station), ({ y }) => Math.abs(y - point.y))?.station });
    return;
  }
  const run = runAt(frame, day, point);
  set({ time: Math.round(frame.timeAt(point.x)) });
  if (run) {
    chooseTrip(day, run.trip, toggle);
    set({ station: corridor.stations[nearest([run.from, run.to], (place) => Math.abs(frame.y(place) - point.y)) ?? run.from] });
  } else if (!toggle && point.y > frame.top) {
    set({ trips: [] });
  }
}

/**
 * @param {Frame} frame
 * @param {Day} day
 * @param {Point} from
 * @param {Trip} trip
 * @returns {Gesture}
 */
function moving(frame, day, from, trip) {
  if (!state.trips.includes(trip.id)) set({ trips: [trip.id] });
  const stepS = Math.max(day.stepS, frame.timeAt(1) - frame.timeAt(0) > 2.5 ? 5 : 1);
  return {
    drag: (to) => set({ draggedS: stepS * Math.round((frame.timeAt(to.x) - frame.timeAt(from.x)) / stepS) }),
    drop: () => state.draggedS && move(state.draggedS),
  };
}

/**
 * Chooses every trip that calls inside a box.
 * @param {Frame} frame
 * @param {Day} day
 * @param {Point} from
 * @param {HTMLElement} lasso
 * @returns {Gesture}
 */
function lassoing(frame, day, from, lasso) {
  const boxTo = (/** @type {Point} */ to) => new DOMRect(from.x, from.y, to.x - from.x, to.y - from.y);
  return {
    drag(to) {
      const { left, top, right, bottom } = boxTo(to);
      Object.assign(lasso.style, { left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px` });
      lasso.hidden = false;
    },
    drop(to) {
      const { left, top, right, bottom } = boxTo(to);
      const inside = runsWithin(day, runsOn(day, currentCorridor(day)), [frame.timeAt(left), frame.timeAt(right)])
        .filter((run) => frame.y(Math.max(run.from, run.to)) >= top && frame.y(Math.min(run.from, run.to)) <= bottom);
      set({ trips: [...new Set([...state.trips, ...inside.map(({ trip }) => trip.id)])] });
    },
  };
}

/**
 * @param {Frame} frame
 * @param {Point} from
 * @returns {Gesture}
 */
const panning = (frame, from) => ({ drag: (to) => panTo(frame.window[0] + frame.timeAt(from.x) - frame.timeAt(to.x)) });

/**
 * @param {Day} day
 * @param {Run} run
 */
function describe(day, { trip, call }) {
  const { departure, arrival, load, capacity, leftBehind } = day.calls;
  return [
    `Trip ${trip.id}${trip.vehicle ? `, vehicle ${trip.vehicle}` : ""}${trip.pinned ? ", pinned" : ""}`,
    `${stationName(day, call)} ${clock(departure[call], true)} → ${stationName(day, call + 1)} ${clock(arrival[call + 1], true)}`,
    `${whole(load[call])} on board of ${whole(capacity[call])}${leftBehind[call] >= 0.5 ? `, ${whole(leftBehind[call])} left behind` : ""}`,
  ].join("\n");
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {HTMLElement} lasso
 * @param {() => Frame | null} shown The frame that was last painted.
 */
export function listenToPointer(canvas, lasso, shown) {
  /** @type {{frame: Frame, day: Day, from: Point, gesture?: Gesture} | null} */
  let press = null;
  const pointOf = (/** @type {MouseEvent} */ event) => ({ x: event.offsetX, y: event.offsetY });

  function release() {
    press = null;
    lasso.hidden = true;
  }

  function abandon() {
    if (press) set({ draggedS: 0 });
    release();
  }

  canvas.addEventListener("pointerdown", (event) => {
    const frame = shown();
    if (!frame || !state.day || event.button) return;
    canvas.setPointerCapture(event.pointerId);
    press = { frame, day: state.day, from: pointOf(event) };
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!press) return;
    const { frame, day, from } = press;
    if (!press.gesture && Math.hypot(event.offsetX - from.x, event.offsetY - from.y) >= CLICK) {
      const trip = draggable(frame, runAt(frame, day, from));
      if (event.shiftKey) press.gesture = lassoing(frame, day, from, lasso);
      else press.gesture = trip ? moving(frame, day, from, trip) : panning(frame, from);
    }
    press.gesture?.drag(pointOf(event));
  });
  canvas.addEventListener("pointerup", (event) => {
    if (press?.gesture) press.gesture.drop?.(pointOf(event));
    else if (press) click(press.frame, press.day, press.from, event.shiftKey || event.ctrlKey || event.metaKey);
    release();
  });
  canvas.addEventListener("pointercancel", abandon);
  canvas.addEventListener("keydown", (event) => event.key === "Escape" && abandon());
  canvas.addEventListener("wheel", (event) => {
    const frame = shown();
    if (!frame) return;
    event.preventDefault();
    const across = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
    if (event.shiftKey || Math.abs(across) > Math.abs(event.deltaY)) panTo(state.window[0] + frame.timeAt(across) - frame.timeAt(0));
    else zoom(Math.exp(event.deltaY / 400), frame.timeAt(Math.max(event.offsetX, frame.left)));
  });

  explain(canvas, (x, y) => {
    const frame = shown();
    if (press) return state.draggedS ? `${Math.abs(state.draggedS)} s ${state.draggedS < 0 ? "earlier" : "later"}` : undefined;
    if (!frame || !state.day) return undefined;
    const run = runAt(frame, state.day, { x, y });
    canvas.style.cursor = draggable(frame, run) ? "ew-resize" : run || x < frame.left ? "pointer" : "grab";
    return run && describe(state.day, run);
  });
}
