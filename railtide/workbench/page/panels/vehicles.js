// Each vehicle's day, as a row of its trips.

import { chooseTrip } from "../core/choosing.js";
import { nearest, stationName } from "../core/day.js";
import { button, element, fill, hint, row } from "../core/dom.js";
import { clock } from "../core/format.js";
import { complain, explain } from "../core/message.js";
import { COLOURS, LOAD, canvasPen, shortened } from "../core/pens.js";
import { state } from "../core/state.js";
import { edit } from "../core/sync.js";
import { drawTimes, frameOf } from "../diagram/axes.js";

const ROW = 14;
const NAMES = 64;
const AXIS = 26;

/**
 * Each vehicle's trips in order, the earliest vehicle first. A trip that names no vehicle has one to itself.
 * @param {Day} day
 */
function dutiesOf({ trips, calls }) {
  const inOrder = trips.toSorted((a, b) => calls.departure[a.first] - calls.departure[b.first]);
  return [...Map.groupBy(inOrder, (trip) => trip.vehicle || trip).values()];
}

/**
 * Only the rows that are in view are drawn, as a city may have a thousand.
 * @param {HTMLCanvasElement} canvas
 * @param {Day} day
 * @param {Trip[][]} duties
 * @param {number} scrolled
 */
function paint(canvas, day, duties, scrolled) {
  const pen = canvasPen(canvas);
  const { departure, arrival, station } = day.calls;
  const frame = frameOf(day.span, { left: NAMES, right: canvas.clientWidth - 16, top: AXIS, bottom: canvas.clientHeight });
  drawTimes(pen, frame);
  duties.forEach((duty, index) => {
    const y = AXIS + index * ROW - scrolled;
    if (y < AXIS - 4 || y > frame.bottom) return;
    const chosen = duty.some(({ id }) => state.trips.includes(id));
    if (chosen) pen.box(0, y, canvas.clientWidth, ROW, COLOURS.chosenWash);
    pen.text(NAMES - 8, y + ROW / 2, shortened(duty[0].vehicle || duty[0].id, NAMES - 12), { align: "right", colour: COLOURS.soft });
    duty.forEach((trip, number) => {
      const [left, right] = [departure[trip.first], arrival[trip.last]].map(frame.x);
      const colour = state.trips.includes(trip.id) ? COLOURS.chosen : LOAD[1 + (trip.line % 2)].colour;
      pen.box(left, y + 3, Math.max(right - left - 0.5, 1), ROW - 6, colour);
      const before = duty[number - 1];
      if (!before || station[before.last] === station[trip.first]) return;
      pen.lines([frame.x(arrival[before.last]), y + ROW / 2, left, y + ROW / 2], { colour: COLOURS.broken, width: 1.5, dash: [2, 2] });
    });
  });
  pen.lines([frame.x(state.time), AXIS - 6, frame.x(state.time), frame.bottom], { colour: `${COLOURS.ink}88`, width: 1 });
  return frame;
}

/** @type {Panel} */
export const vehiclesPanel = {
  id: "vehicles",
  title: "Vehicles",
  shows: ["trips", "time"],
  build(root) {
    const heading = element("h2", {}, "Each vehicle's day");
    const canvas = element("canvas", { role: "img", ariaLabel: "Each vehicle's trips through the day" });
    const tall = element("div", {}, canvas);
    const scroller = element("div", { className: "scroll duties", tabIndex: 0 }, tall);
    const chain = button("Chain anew", () => edit({ kind: "chain" }).catch(complain), { title: "Run the trips with the fewest vehicles" });
    fill(root, row(heading, chain), hint("A bar is a trip, and a dotted line an empty run."), scroller);

    /** @type {Trip[][]} */
    let duties = [];
    /** @type {Frame | undefined} */
    let frame;
    let followed = "";
    const repaint = () => {
      canvas.style.height = `${scroller.clientHeight}px`;
      if (state.day && canvas.clientWidth) frame = paint(canvas, state.day, duties, scroller.scrollTop);
    };
    const tripAt = (/** @type {Day} */ { calls }, /** @type {number} */ x, /** @type {number} */ y) => {
      const time = frame?.timeAt(x) ?? 0;
      const duty = duties[Math.floor((y + scroller.scrollTop - AXIS) / ROW)] ?? [];
      return nearest(duty, ({ first, last }) => Math.max(calls.departure[first] - time, time - calls.arrival[last]), 600);
    };

    scroller.addEventListener("scroll", repaint);
    new ResizeObserver(repaint).observe(scroller);
    canvas.addEventListener("click", (event) => {
      const trip = state.day && tripAt(state.day, event.offsetX, event.offsetY);
      if (state.day && trip) chooseTrip(state.day, trip, event.shiftKey);
    });
    explain(canvas, (x, y) => {
      const { day } = state;
      const trip = day && tripAt(day, x, y);
      if (!day || !trip) return undefined;
      const { id, first, last } = trip;
      return `Trip ${id}\n${stationName(day, first)} ${clock(day.calls.departure[first])} → ${stationName(day, last)} ${clock(day.calls.arrival[last])}`;
    });

    return (day) => {
      duties = dutiesOf(day);
      tall.style.height = `${AXIS + ROW * duties.length + 6}px`;
      const top = ROW * duties.findIndex((duty) => duty.some(({ id }) => id === state.trips.at(-1)));
      const inView = top >= scroller.scrollTop && top + AXIS + ROW <= scroller.scrollTop + scroller.clientHeight;
      if (top >= 0 && !inView && followed !== state.trips.at(-1)) scroller.scrollTop = top - scroller.clientHeight / 2;
      followed = state.trips.at(-1) ?? "";
      repaint();
    };
  },
};
