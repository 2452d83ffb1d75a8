// The working timetable of the corridor, for the trains in the diagram's window.

import { chooseStation, chooseTrip } from "../core/choosing.js";
import { button, element, fill, hint, row, setOptions } from "../core/dom.js";
import { clock } from "../core/format.js";
import { runsOn, runsWithin } from "../core/runs.js";
import { currentCorridor, state } from "../core/state.js";

const MOST_TRIPS = 24;

/**
 * The trips that run one way, in the order in which they pass, each with its call at every place that it reaches.
 * @param {Day} day
 * @param {Corridor} corridor
 * @param {boolean} down
 */
function columnsOf(day, corridor, down) {
  const runs = runsOn(day, corridor).filter(({ from, to }) => to > from === down);
  const shown = new Set(runsWithin(day, runs, state.window).map(({ trip }) => trip));
  const calls = new Map([...shown].map((trip) => [trip, /** @type {Map<number, number>} */ (new Map())]));
  for (const { trip, call, from, to } of runs) calls.get(trip)?.set(from, call).set(to, call + 1);
  const columns = [...calls].map(([trip, at]) => ({ trip, at }));
  columns.sort((a, b) => {
    const shared = [...a.at.keys()].find((place) => b.at.has(place)) ?? -1;
    return day.calls.departure[a.at.get(shared) ?? a.trip.first] - day.calls.departure[b.at.get(shared) ?? b.trip.first];
  });
  const chosen = columns.findIndex(({ trip }) => trip.id === state.trips.at(-1));
  const middle = chosen < 0 ? columns.findIndex(({ trip }) => day.calls.arrival[trip.last] >= state.time) + MOST_TRIPS / 2 : chosen;
  const first = Math.max(0, Math.min(middle - MOST_TRIPS / 2, columns.length - MOST_TRIPS));
  return columns.slice(first, first + MOST_TRIPS);
}

/**
 * @param {Day} day
 * @param {Trip} trip
 * @param {number | undefined} call
 */
function cell({ calls }, trip, call) {
  const className = state.trips.includes(trip.id) ? "chosen" : "";
  if (call === undefined) return element("td", { className });
  const time = clock((call === trip.last ? calls.arrival : calls.departure)[call], true);
  return element("td", { className, title: `Arrives ${clock(calls.arrival[call], true)}` }, calls.stops[call] ? time : "pass");
}

/**
 * @param {Day} day
 * @param {Corridor} corridor
 * @param {boolean} down
 */
function tableOf(day, corridor, down) {
  const columns = columnsOf(day, corridor, down);
  const titles = columns.map(({ trip }) =>
    element(
      "th",
      { className: state.trips.includes(trip.id) ? "chosen" : "" },
      button(trip.id, () => chooseTrip(day, trip), { className: "link", name: `trip ${trip.id}` }),
      element("small", {}, trip.vehicle),
    ),
  );
  const rows = corridor.stations.map((station, place) =>
    element(
      "tr",
      { className: station === state.station ? "chosen" : "" },
      element("th", { scope: "row" }, button(day.stations[station].name, () => chooseStation(day, station), { className: "link", name: `place ${place}` })),
      ...columns.map(({ trip, at }) => cell(day, trip, at.get(place))),
    ),
  );
  const head = element("thead", {}, element("tr", {}, element("th"), ...titles));
  return element("table", { className: "working" }, head, element("tbody", {}, ...(down ? rows : rows.reverse())));
}

/** @type {Panel} */
export const workingPanel = {
  id: "working",
  title: "Timetable",
  width: "wide",
  shows: ["corridor", "window", "trips", "station"],
  build(root) {
    const way = element("select", { ariaLabel: "Direction", onchange: () => state.day && update(state.day) });
    const frame = element("div", { className: "scroll" });
    const note = hint("Departures of the trains on the diagram. Export has arrivals too, and the whole day.");
    fill(root, row(element("h2", {}, "Working timetable"), way), note, frame);
    let followed = "";

    /** @param {Day} day */
    function update(day) {
      const corridor = currentCorridor(day);
      const ends = [corridor.stations[corridor.stations.length - 1], corridor.stations[0]];
      const run = followed === state.trips.at(-1) ? undefined : runsOn(day, corridor).find(({ trip }) => trip.id === state.trips.at(-1));
      followed = state.trips.at(-1) ?? "";
      const ways = ["down", "up"].map((id, index) => ({ id, name: `To ${day.stations[ends[index]].name}` }));
      setOptions(way, ways, run ? ways[Number(run.to < run.from)].id : way.value || "down");
      const focused = frame.querySelector(":focus")?.getAttribute("name");
      fill(frame, tableOf(day, corridor, way.value === "down"));
      [...frame.querySelectorAll("button")].find(({ name }) => name === focused)?.focus();
      if (run) frame.querySelector("th.chosen")?.scrollIntoView({ block: "nearest", inline: "center" });
    }
    return update;
  },
};
