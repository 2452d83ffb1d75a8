// The trains are drawn once, on a sheet three windows wide, so that panning only slides a picture.

import { element } from "../core/dom.js";
import { canvasPen } from "../core/pens.js";
import { frameOf } from "./axes.js";
import { drawClosures, drawMarks, drawTrains } from "./trains.js";

/** While the planner zooms, the sheet is stretched. It is drawn again after a pause this long. */
const PAUSE_MS = 90;

export class TrainLayer {
  #canvas = element("canvas");
  /** @type {unknown[]} */
  #subject = [];
  /** @type {Span} */
  #span = [0, 0];
  #timer = 0;
  #repaint;

  /** @param {() => void} repaint */
  constructor(repaint) {
    this.#repaint = repaint;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Frame} frame
   * @param {Day} day
   * @param {Corridor} corridor
   * @param {Day | null} published
   */
  paint(context, frame, day, corridor, published) {
    const [start, end] = frame.window;
    const width = frame.right - frame.left;
    const height = frame.bottom + frame.top;
    const subject = [day, corridor.id, published, width, height, devicePixelRatio];
    if (subject.some((part, index) => part !== this.#subject[index]) || start < this.#span[0] || end > this.#span[1]) {
      this.#subject = subject;
      this.#span = [2 * start - end, 2 * end - start];
      const sheet = frameOf(this.#span, { left: 0, right: 3 * width, top: frame.top, bottom: frame.bottom }, corridor.km);
      const pen = canvasPen(this.#canvas, 3 * width, height);
      drawClosures(pen, sheet, day, corridor);
      drawTrains(pen, sheet, day, corridor, published);
      drawMarks(pen, sheet, day, corridor);
    }
    const [left, right] = this.#span.map(frame.x);
    context.drawImage(this.#canvas, Math.round(left), 0, Math.round(right - left), height);

    clearTimeout(this.#timer);
    if (Math.abs(right - left - 3 * width) < 1) return;
    this.#timer = setTimeout(() => {
      this.#subject = [];
      this.#repaint();
    }, PAUSE_MS);
  }
}
