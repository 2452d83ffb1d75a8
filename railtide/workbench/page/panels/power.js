// The day's power by the quarter of an hour, beside the published timetable's.

import { chooseTime } from "../core/choosing.js";
import { element, fill, hint } from "../core/dom.js";
import { clock } from "../core/format.js";
import { explain } from "../core/message.js";
import { COLOURS, LOAD, canvasPen } from "../core/pens.js";
import { state } from "../core/state.js";
import { drawTimes, frameOf } from "../diagram/axes.js";

const QUARTER_S = 900;
/** @type {Record<string, {label: string, colour: string}>} By column of the table `power`. */
const SERIES = {
  supplied_mw: { label: "Supplied", colour: LOAD[0].colour },
  traction_mw: { label: "Traction", colour: LOAD[0].colour },
  burnt_mw: { label: "Burnt in braking", colour: LOAD[4].colour },
};

/** @param {PowerRow[]} rows */
const seriesIn = (rows) => Object.keys(SERIES).filter((name) => name in rows[0]);

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Day} day
 * @param {Details} details
 */
function paint(canvas, day, { power, publishedPower }) {
  const pen = canvasPen(canvas);
  const span = /** @type {Span} */ ([day.span[0] - QUARTER_S, day.span[1] + QUARTER_S]);
  const frame = frameOf(span, { left: 30, right: canvas.clientWidth - 14, top: 26, bottom: canvas.clientHeight - 8 });
  const [main] = seriesIn(power);
  const most = 1.05 * Math.max(0.001, ...[...power, ...publishedPower].map((row) => row[main] ?? 0));
  const y = (/** @type {number} */ megawatts) => frame.bottom - ((frame.bottom - frame.top) * megawatts) / most;
  const step = [1, 2, 5, 10].map((size) => size * 10 ** Math.floor(Math.log10(most / 6))).find((size) => size >= most / 6) ?? most;
  drawTimes(pen, frame);
  for (let tick = 0; tick <= most; tick += step) {
    pen.lines([frame.left, y(tick), frame.right, y(tick)], { colour: COLOURS.grid, width: 1 });
    pen.text(frame.left - 6, y(tick), String(Number(tick.toPrecision(3))), { align: "right", colour: COLOURS.soft });
  }
  const width = frame.x(QUARTER_S) - frame.x(0);
  for (const name of seriesIn(power)) {
    for (const row of power) pen.box(frame.x(row.start_s), y(row[name]), width + 0.4, frame.bottom - y(row[name]), SERIES[name].colour);
  }
  const steps = publishedPower.filter((row) => main in row).flatMap((row, index, rows) => {
    const [x, height] = [frame.x(row.start_s), y(row[main])];
    return [x, y(rows[index - 1]?.[main] ?? 0), x, height, x, height, x + width, height];
  });
  pen.lines(steps, { colour: COLOURS.ink, width: 1 });
  pen.lines([frame.x(state.time), frame.top - 6, frame.x(state.time), frame.bottom], { colour: `${COLOURS.ink}88`, width: 1 });
  return frame;
}

/** @param {PowerRow[]} rows */
function caption(rows) {
  return "supplied_mw" in rows[0]
    ? "Blue is what the substations supply, and orange what braking trains burn. The line is the published timetable's."
    : "Traction at the wheels, with the published timetable's as a line. For the substations' power, set voltage_v under Supply in Settings.";
}

/** @type {Panel} */
export const powerPanel = {
  id: "power",
  title: "Power",
  shows: ["details", "time"],
  build(root) {
    const canvas = element("canvas", { role: "img", ariaLabel: "Power through the day" });
    const note = hint("");
    fill(root, element("h2", {}, "The day's power, MW"), note, element("div", { className: "sheet" }, canvas));
    /** @type {Frame | undefined} */
    let frame;

    function update() {
      const { day, details } = state;
      canvas.classList.toggle("pending", !details);
      note.textContent = details ? caption(details.power) : "Pending…";
      if (day && details && canvas.clientWidth) frame = paint(canvas, day, details);
    }

    new ResizeObserver(update).observe(canvas);
    canvas.addEventListener("click", (event) => frame && chooseTime(frame.timeAt(event.offsetX)));
    explain(canvas, (x) => {
      const row = state.details?.power.findLast(({ start_s }) => frame && start_s <= frame.timeAt(x));
      return row && [`From ${clock(row.start_s)}`, ...seriesIn([row]).map((name) => `${SERIES[name].label}: ${row[name].toFixed(2)} MW`)].join("\n");
    });
    return update;
  },
};
