// The network at the chosen time: its trains, their loads, and the queues.

import { chooseStation, chooseTime, chooseTrip } from "../core/choosing.js";
import { nearest } from "../core/day.js";
import { button, element, figureTable, fill, hint, row } from "../core/dom.js";
import { clamp, clock, whole } from "../core/format.js";
import { explain } from "../core/message.js";
import { COLOURS, LOAD, canvasPen, loadClass, shortened, widthOf } from "../core/pens.js";
import { state } from "../core/state.js";
import { stationPoints } from "./map-layout.js";

const QUEUE = "#d55e00";
const LONGEST_QUEUES = 3;
/** A platform with no train for so long shows no queue. */
const NEXT_TRAIN_WITHIN_S = 1800;

/** @typedef {import("./map-layout.js").Point} Point */

/**
 * By station: the passengers who wait at its platforms as the next train leaves each.
 * @param {Day} day
 */
function queuesOf({ calls, stations }) {
  /** @type {Map<number, number>} */
  const next = new Map();
  calls.departure.forEach((time, call) => {
    if (time < state.time || time > state.time + NEXT_TRAIN_WITHIN_S || !calls.stops[call]) return;
    if (time <= calls.departure[next.get(calls.platform[call]) ?? call]) next.set(calls.platform[call], call);
  });
  const queues = stations.map(() => 0);
  for (const call of next.values()) queues[calls.station[call]] += calls.waiting[call];
  return queues;
}

/**
 * The trains that are under way, each a little to the right of its track.
 * @param {Day} day
 * @param {(Point | null)[]} points
 */
function trainsOf({ trips, calls }, points) {
  const { time } = state;
  return trips.flatMap((trip) => {
    if (time < calls.departure[trip.first] || time > calls.arrival[trip.last]) return [];
    let call = trip.first;
    while (calls.arrival[call + 1] < time) call++;
    const [from, to] = [points[calls.station[call]], points[calls.station[call + 1]]];
    if (!from || !to) return [];
    const along = Math.max(0, (time - calls.departure[call]) / (calls.arrival[call + 1] - calls.departure[call] || 1));
    const aside = 4 / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
    const x = from.x + along * (to.x - from.x) - aside * (to.y - from.y);
    const y = from.y + along * (to.y - from.y) + aside * (to.x - from.x);
    return [{ trip, call, x, y }];
  });
}

/**
 * @param {DOMRect} box
 * @param {Point} point
 */
const distanceTo = (box, { x, y }) => Math.hypot(x - clamp(x, box.left, box.right), y - clamp(y, box.top, box.bottom));

/**
 * Name stations, the chosen one and the ends of lines first, wherever that covers nothing and lies nearer to no other.
 * @param {Pen} pen
 * @param {Day} day
 * @param {(Point | null)[]} points
 * @param {number} width
 */
function drawNames(pen, day, points, width) {
  const ends = day.corridors.flatMap(({ stations }) => [stations[0], stations[stations.length - 1]]);
  const taken = points.flatMap((point) => (point ? [new DOMRect(point.x - 4, point.y - 4, 8, 8)] : []));
  const meet = (/** @type {DOMRect} */ a, /** @type {DOMRect} */ b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const station of new Set([state.station ?? -1, ...ends, ...(points.length <= 40 ? points.keys() : [])])) {
    const point = points[station];
    if (!point) continue;
    const bold = station === state.station;
    const name = shortened(day.stations[station].name, 120);
    const room = widthOf(name) * (bold ? 1.12 : 1);
    const corners = [[11, -6], [-11 - room, -6], [-room / 2, -23], [-room / 2, 11], [-6, -23], [6 - room, -23], [-6, 11], [6 - room, 11]];
    const boxes = corners.map(([x, y]) => new DOMRect(point.x + x, point.y + y, room, 12)).filter(({ left, right }) => left >= 0 && right <= width);
    const belongs = (/** @type {DOMRect} */ box) => nearest(points, (other) => (other ? distanceTo(box, other) : Infinity)) === point;
    const box = boxes.find((one) => !taken.some((other) => meet(one, other)) && belongs(one)) ?? (bold ? boxes[0] : undefined);
    if (!box) continue;
    taken.push(box);
    if (bold) pen.box(box.x - 2, box.y - 1, room + 4, 14, COLOURS.chosenWash);
    pen.text(box.x, box.y + 6, name, { colour: bold ? COLOURS.ink : COLOURS.soft, bold });
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Day} day
 */
function paint(canvas, day) {
  const pen = canvasPen(canvas);
  const points = stationPoints(day, canvas.clientWidth, canvas.clientHeight);
  const queues = queuesOf(day);
  const trains = trainsOf(day, points);
  const size = points.length > 150 ? 0.6 : 1;
  const longest = day.calls.waiting.reduce((most, waiting) => Math.max(most, waiting), 1);
  points.forEach((point, station) => point && pen.circle(point.x, point.y, 20 * size * Math.sqrt(queues[station] / longest), `${QUEUE}30`));
  for (const { stations } of day.corridors) {
    const links = stations.slice(1).map((station, place) => [points[stations[place]], points[station]]);
    pen.lines(links.flatMap(([from, to]) => (from && to ? [from.x, from.y, to.x, to.y] : [])), { colour: COLOURS.rule, width: 2 * size });
  }
  points.forEach((point, station) => {
    const stroke = station === state.station ? { colour: COLOURS.chosen, width: 4 } : { colour: COLOURS.published, width: 1 };
    if (point) pen.circle(point.x, point.y, station === state.station ? 5 : 2.2 * size, COLOURS.paper, stroke);
  });
  for (const { trip, call, x, y } of trains) {
    if (state.trips.includes(trip.id)) pen.circle(x, y, 8, COLOURS.chosen);
    pen.circle(x, y, 4 * size, LOAD[loadClass(day, call)].colour, { colour: COLOURS.paper, width: size });
  }
  drawNames(pen, day, points, canvas.clientWidth);
  const stations = points.flatMap((point, station) => (point ? [{ ...point, station, queue: queues[station] }] : []));
  return { stations, trains };
}

/** @type {Panel} */
export const mapPanel = {
  id: "map",
  title: "Map",
  shows: ["time", "trips", "station"],
  build(root) {
    const canvas = element("canvas", { role: "img", ariaLabel: "The network at the chosen time" });
    const time = element("input", { type: "range", step: "30", ariaLabel: "Time of day", oninput: () => chooseTime(time.valueAsNumber) });
    const heading = element("h2");
    const longest = element("div");
    const note = hint("Dots are trains, coloured by load. Circles are the queues when the next trains leave.");
    fill(root, row(heading, time), element("div", { className: "sheet" }, canvas), note, longest);

    /** @type {ReturnType<typeof paint>} */
    let drawn = { stations: [], trains: [] };
    const itemAt = (/** @type {number} */ x, /** @type {number} */ y) =>
      nearest([...drawn.trains, ...drawn.stations], (item) => Math.hypot(item.x - x, item.y - y), 10);
    canvas.addEventListener("click", (event) => {
      const item = itemAt(event.offsetX, event.offsetY);
      if (!item || !state.day) return;
      if ("trip" in item) chooseTrip(state.day, item.trip, event.shiftKey);
      else chooseStation(state.day, item.station);
    });
    explain(canvas, (x, y) => {
      const item = itemAt(x, y);
      if (!item || !state.day) return undefined;
      if ("trip" in item) return `Trip ${item.trip.id}\n${whole(state.day.calls.load[item.call])} on board`;
      return `${state.day.stations[item.station].name}\n${whole(item.queue)} waiting`;
    });
    new ResizeObserver(() => state.day && canvas.clientWidth && update(state.day)).observe(canvas);

    /** @param {Day} day */
    function update(day) {
      heading.textContent = `At ${clock(state.time)}`;
      Object.assign(time, { min: Math.floor(day.span[0] / 60) * 60, max: day.span[1], value: state.time });
      drawn = paint(canvas, day);
      const worst = drawn.stations.toSorted((a, b) => b.queue - a.queue).slice(0, LONGEST_QUEUES);
      const link = (/** @type {number} */ station) => button(day.stations[station].name, () => chooseStation(day, station), { className: "link" });
      fill(longest, figureTable(["Waiting"], worst.map(({ station, queue }) => [link(station), whole(queue)])));
    }
    return update;
  },
};
