// One way to draw, on a canvas for the screen and as SVG for print.

import { element, shape } from "./dom.js";

export const COLOURS = {
  ink: "#1c2430",
  soft: "#5d6878",
  grid: "#eceff3",
  rule: "#c9d0d9",
  paper: "#ffffff",
  published: "#98a1ad",
  chosen: "#f2b705",
  chosenWash: "#fdf4d3",
  broken: "#c2185b",
};

/** The report's classes of load: each colour holds from this share of the capacity. */
export const LOAD = [
  { from: 0, label: "under 25%", colour: "#a9cfe5" },
  { from: 0.25, label: "25–50", colour: "#5ba3d0" },
  { from: 0.5, label: "50–75", colour: "#2569ad" },
  { from: 0.75, label: "75–99", colour: "#0a2a5e" },
  { from: 0.99999, label: "full", colour: "#d55e00" },
];

/**
 * @param {Day} day
 * @param {number} call
 */
export const loadClass = ({ calls }, call) =>
  Math.max(0, LOAD.findLastIndex(({ from }) => calls.load[call] >= from * calls.capacity[call]));

const FAMILY = '-apple-system, "Segoe UI", Helvetica, Arial, sans-serif';
const SIZE = 11;

/** @param {HTMLCanvasElement} canvas */
const contextOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

const ruler = contextOf(element("canvas"));
ruler.font = `${SIZE}px ${FAMILY}`;

/** @param {string} text */
export const widthOf = (text) => ruler.measureText(text).width;

/**
 * @param {string} text
 * @param {number} room
 */
export function shortened(text, room) {
  if (widthOf(text) <= room) return text;
  const letters = [...text].slice(0, Math.floor(room / 3));
  while (letters.length > 1 && widthOf(`${letters.join("")}…`) > room) letters.pop();
  return `${letters.join("").trimEnd()}…`;
}

/**
 * Clear a canvas, size it for the screen's pixels, and return its pen.
 * @param {HTMLCanvasElement} canvas
 * @returns {Pen & {context: CanvasRenderingContext2D}}
 */
export function canvasPen(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = contextOf(canvas);
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);

  /** @param {Stroke} stroke */
  function strokeWith({ colour, width, dash = [] }) {
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: width > 2.5 ? "round" : "butt" });
    context.setLineDash(dash);
    context.stroke();
  }

  return {
    context,
    lines(ends, stroke) {
      context.beginPath();
      for (let at = 0; at < ends.length; at += 4) {
        if (ends[at] !== ends[at - 2] || ends[at + 1] !== ends[at - 1]) context.moveTo(ends[at], ends[at + 1]);
        context.lineTo(ends[at + 2], ends[at + 3]);
      }
      strokeWith(stroke);
    },
    circle(x, y, radius, fill, stroke) {
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.fillStyle = fill;
      context.fill();
      if (stroke) strokeWith(stroke);
    },
    box(x, y, width, height, fill) {
      context.fillStyle = fill;
      context.fillRect(x, y, width, height);
    },
    text(x, y, text, { align = "left", colour = COLOURS.ink, bold = false } = {}) {
      const font = `${bold ? "600 " : ""}${SIZE}px ${FAMILY}`;
      Object.assign(context, { font, textAlign: align, textBaseline: "middle", fillStyle: colour });
      context.fillText(text, x, y);
    },
  };
}

/**
 * @param {SVGElement} svg
 * @returns {Pen}
 */
export function svgPen(svg) {
  /** @param {Stroke} stroke */
  const stroked = ({ colour, width, dash = [] }) => ({ stroke: colour, "stroke-width": width, "stroke-dasharray": dash.join(" ") || "none" });
  const anchors = { left: "start", center: "middle", right: "end" };
  return {
    lines(ends, stroke) {
      const d = ends.map((value, at) => ["M", " ", "L", " "][at % 4] + value.toFixed(1)).join("");
      svg.append(shape("path", { d, fill: "none", "stroke-linecap": "round", ...stroked(stroke) }));
    },
    circle(cx, cy, r, fill, stroke) {
      svg.append(shape("circle", { cx, cy, r, fill, ...(stroke && stroked(stroke)) }));
    },
    box(x, y, width, height, fill) {
      svg.append(shape("rect", { x, y, width, height, fill }));
    },
    text(x, y, text, { align = "left", colour = COLOURS.ink, bold = false } = {}) {
      const font = { "font-family": FAMILY, "font-size": SIZE, "font-weight": bold ? 600 : 400 };
      svg.append(shape("text", { x, y: y + SIZE / 3, fill: colour, "text-anchor": anchors[align], ...font }, text));
    },
  };
}
