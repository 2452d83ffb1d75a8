// Elements, scales and axes. Text enters the page only as text nodes.

const WIDTH = 940;
/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @param {string} id */
const readData = (id) => JSON.parse(byId(id).textContent);
/** @type {ReportData} */
const report = readData("data");

/**
 * @template {Element} Made
 * @param {Made} node
 * @param {Node} parent
 * @param {Attributes} attributes
 * @param {string} [text]
 */
function fill(node, parent, attributes, text) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  if (text !== undefined) node.textContent = text;
  return parent.appendChild(node);
}

/** @type {Maker<HTMLElementTagNameMap>} */
const element = (parent, name, attributes = {}, text) => fill(document.createElement(name), parent, attributes, text);
/** @type {Maker<SVGElementTagNameMap>} */
const shape = (parent, name, attributes = {}, text) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", name), parent, attributes, text);
/** @type {(parent: Node, x: number, y: number, text: string, anchor?: string, style?: string) => SVGTextElement} */
const label = (parent, x, y, text, anchor = "start", style = "") =>
  shape(parent, "text", { x, y, "text-anchor": anchor, class: style }, text);

/** @type {(value: number, decimals?: number) => string} */
const number = (value, decimals = 0) => value.toLocaleString("en-US", { maximumFractionDigits: decimals });
/** @type {(x: number, y: number) => string} */
const point = (x, y) => `${x.toFixed(1)} ${y.toFixed(1)}`;
/** @type {(x: number, y: number, width: number, height: number) => string} */
const box = (x, y, width, height) => `M${point(x, y)}h${width.toFixed(2)}v${height.toFixed(1)}h${(-width).toFixed(2)}z`;
/** @type {(x: number, y: number, radius: number) => string} */
const ring = (x, y, radius) => `M${point(x - radius, y)}a${radius} ${radius} 0 1 0 0 -0.01z`;
/** @type {(scale: Scale, value: number) => number} */
const classOf = (scale, value) => scale.edges.filter((edge) => value >= edge).length;
/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @param {number} seconds */
function clock(seconds, exact = false) {
  const whole = Math.abs(Math.round(seconds));
  const two = (/** @type {number} */ value) => `:${String(Math.floor(value) % 60).padStart(2, "0")}`;
  return `${seconds < 0 ? "−" : ""}${Math.floor(whole / 3600)}${two(whole / 60)}${exact ? two(whole) : ""}`;
}

/**
 * @param {Pair} values
 * @param {Pair} pixels
 */
function linear([low, high], [from, to]) {
  const scale = (/** @type {number} */ value) => from + ((value - low) * (to - from)) / (high - low);
  const invert = (/** @type {number} */ pixel) => low + ((pixel - from) * (high - low)) / (to - from);
  return Object.assign(scale, { invert, low, high, from, to });
}

/**
 * @param {number} step
 * @param {number} low
 * @param {number} high
 */
function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step + 0);
}

/** @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 2.5, 5].map((size) => size * power).find((step) => step >= least * (1 - 1e-9)) ?? 10 * power;
}

/**
 * @param {SVGSVGElement} svg
 * @param {Axis} x
 * @param {number} top
 * @param {number} bottom
 */
function xAxis(svg, x, top, bottom, isClock = true) {
  const least = ((x.high - x.low) * 56) / (x.to - x.from);
  const minutes = [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360].find((step) => step * 60 >= least);
  const step = isClock ? (minutes ?? Math.ceil(least / 43200) * 720) * 60 : roundStep(least * 1.5);
  for (const tick of multiples(step, x.low, x.high)) {
    shape(svg, "path", { class: "grid", d: `M${point(x(tick), top)}V${bottom + 4}` });
    label(svg, x(tick), bottom + 14, isClock ? clock(tick) : number(tick, 6), "middle", "soft");
  }
}

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));
ruler.font = `12.5px ${getComputedStyle(document.body).fontFamily}`;

/**
 * Cut from the middle, since either end may be what tells two names apart.
 * @param {string} text
 * @param {number} room
 */
function shortened(text, room) {
  const letters = [...text];
  for (let kept = letters.length - 1; kept > 1 && ruler.measureText(text).width > room; kept--) {
    const head = Math.ceil(kept * 0.6);
    text = `${letters.slice(0, head).join("")}…${letters.slice(letters.length - kept + head).join("")}`;
  }
  return text;
}

/** @param {string[]} names */
const roomFor = (names, most = 250) => clamp(Math.max(...names.map((name) => ruler.measureText(name).width)), 20, most);

/**
 * A group that shows only what lies between the two ends of a scale.
 * @param {SVGSVGElement} svg
 * @param {Axis} x
 * @param {number} height
 */
function clipped(svg, x, height) {
  const width = x.to - x.from;
  return shape(svg, "svg", { x: x.from, width, height, viewBox: `${x.from} 0 ${width} ${height}` });
}

/**
 * Each key is a name, then the attributes of its sample; a sample with a fill is a block, and any other is a line.
 * @param {Element} figure
 * @param {string} title
 * @param {Key[]} keys
 */
function legend(figure, title, keys) {
  const list = element(figure, "div", { class: "legend" });
  if (title) element(list, "span", {}, `${title}:`);
  for (const [name, attributes] of keys) {
    const item = element(list, "span");
    const d = attributes.fill ? box(0, 0, 18, 11) : "M0 6h18";
    shape(shape(item, "svg", { width: 18, height: 12 }), "path", { d, ...attributes });
    item.append(name);
  }
}

/**
 * @param {Element} figure
 * @param {Chart} chart
 * @param {number} height
 */
function canvas(figure, chart, height) {
  return shape(figure, "svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": chart.title });
}

/** @type {(svg: SVGSVGElement, event: MouseEvent) => DOMPoint} */
const pointer = (svg, event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM()?.inverse());

/**
 * Show what `describe` says of the point under the mouse.
 * @param {SVGSVGElement} svg
 * @param {(at: DOMPoint) => string | undefined} describe
 */
function explain(svg, describe) {
  const tip = byId("tip");
  svg.addEventListener("mouseleave", () => (tip.hidden = true));
  svg.addEventListener("mousemove", (event) => {
    tip.textContent = describe(pointer(svg, event)) ?? "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 24)}px`;
    tip.style.top = `${Math.min(event.clientY + 18, innerHeight - tip.offsetHeight - 4)}px`;
  });
}

/**
 * Outline the chosen window on a chart that shows more, and let a click move it.
 * @param {SVGSVGElement} svg
 * @param {Axis} x
 * @param {number} top
 * @param {number} bottom
 * @param {View} view
 */
function markWindow(svg, x, top, bottom, view) {
  const [start, end] = view.window;
  if (start <= x.low && end >= x.high) return;
  shape(svg, "path", { class: "window", d: box(x(start), top, x(end) - x(start), bottom - top) });
  svg.classList.add("movable");
  svg.addEventListener("click", (event) => {
    const at = pointer(svg, event).x;
    if (at >= x.from && at <= x.to) view.centre?.(x.invert(at));
  });
}

/**
 * The item for which `distance` is least, if that is under `reach`.
 * @template Item
 * @param {Iterable<Item>} items
 * @param {(item: Item) => number} distance
 * @param {number} reach
 */
function nearest(items, distance, reach) {
  let best;
  for (const item of items) {
    const away = distance(item);
    if (away < reach) [best, reach] = [item, away];
  }
  return best;
}

/**
 * @param {DOMPoint} at
 * @param {number[]} ends
 */
function distanceToLine(at, [x1, y1, x2, y2]) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = clamp(((at.x - x1) * dx + (at.y - y1) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x1 + along * dx - at.x, y1 + along * dy - at.y);
}
