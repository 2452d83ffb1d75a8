// The bar under the diagram, which names the chosen trips and changes them.

import { callsOf, stationName } from "../core/day.js";
import { button, byId, element, row } from "../core/dom.js";
import { clock, counted } from "../core/format.js";
import { chosenTrips, state, watch } from "../core/state.js";
import { add, allPinned, cancel, move, setDwell, togglePin, turnShort } from "./trip-edits.js";

const NOTHING_CHOSEN = "Click or drag a train. Shift-drag chooses several. Scroll to zoom.";

/** The seconds by which the buttons and the keys move a trip. */
export const stepS = () => /** @type {HTMLInputElement} */ (byId("step")).valueAsNumber || 0;

/**
 * @param {Day} day
 * @param {Trip[]} trips
 */
function title(day, trips) {
  if (trips.length !== 1) return `${counted(trips.length, "trip")} chosen`;
  const [{ id, first, last }] = trips;
  const { departure, arrival } = day.calls;
  return `${id} · ${stationName(day, first)} ${clock(departure[first], true)} → ${stationName(day, last)} ${clock(arrival[last], true)}`;
}

export function buildTripBar() {
  const name = element("div", { className: "name", ariaLive: "polite" });
  const station = element("span", { className: "station" });
  const step = element("input", { id: "step", type: "number", min: "1", value: "30", ariaLabel: "Seconds to move by" });
  const dwell = element("input", { id: "dwell", type: "number", min: "0", ariaLabel: "Dwell in seconds" });
  dwell.addEventListener("keydown", (event) => event.key === "Enter" && document.querySelector("canvas")?.focus());
  dwell.addEventListener("change", () => {
    dwell.defaultValue = dwell.value;
    if (dwell.value) setDwell(dwell.valueAsNumber);
  });
  const pin = button("Pin", togglePin, { title: "No search or mending may move a pinned trip (P)" });
  const atStation = row(station, dwell, "s", button("Turn short", turnShort, { title: "End the trip here, and begin its vehicle's next here (T)" }));
  const actions = element(
    "div",
    { className: "actions" },
    row(button("Earlier", () => move(-stepS()), { title: "Earlier (E)" }), step, "s", button("Later", () => move(stepS()), { title: "Later (L)" })),
    row(button("Add a copy", add, { title: "Add a copy, half way to the next train (A)" }), button("Cancel", cancel, { title: "Cancel (Delete)" }), pin),
    atStation,
  );

  watch(["day", "trips", "station"], () => {
    const { day } = state;
    const trips = day ? chosenTrips(day) : [];
    actions.hidden = !trips.length;
    name.textContent = day && trips.length ? title(day, trips) : NOTHING_CHOSEN;
    if (!day || !trips.length) return;
    const call = callsOf(trips[0]).find((each) => day.calls.station[each] === state.station && day.calls.stops[each]);
    pin.textContent = allPinned() ? "Unpin" : "Pin";
    atStation.hidden = call === undefined;
    if (call === undefined) return;
    station.textContent = `Dwell at ${stationName(day, call)}`;
    dwell.value = dwell.defaultValue = (day.calls.departure[call] - day.calls.arrival[call]).toFixed();
  });
  return element("div", { className: "trip-bar" }, name, actions);
}
