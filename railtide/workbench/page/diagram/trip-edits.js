// The edits of the chosen trips, which the bar, the pointer and the keys all make.

import { callsOf } from "../core/day.js";
import { complain } from "../core/message.js";
import { chosenTrips, set, state } from "../core/state.js";
import { edit } from "../core/sync.js";

/** A copy of a last train follows it as if the next came after this long. */
const LONGEST_GAP_S = 1200;

/** @param {{kind: string} & Record<string, unknown>} change */
async function editChosen(change) {
  if (state.trips.length) await edit({ ...change, trips: state.trips }).catch(complain);
}

/** @param {{kind: string} & Record<string, unknown>} change */
function editAtStation(change) {
  const station = state.day?.stations[state.station ?? -1];
  if (station) editChosen({ ...change, station: station.id });
  else complain("Choose a station first: click its name, or press the up or down arrow on the diagram.");
}

/** @param {number} seconds */
export const move = (seconds) => editChosen({ kind: "move", seconds });

/** @param {number} seconds */
export const setDwell = (seconds) => editAtStation({ kind: "dwell", seconds });

export const turnShort = () => editAtStation({ kind: "turn" });

export const cancel = () => editChosen({ kind: "cancel" });

export const allPinned = () => !!state.day && chosenTrips(state.day).every(({ pinned }) => pinned);

export const togglePin = () => editChosen({ kind: "pin", pinned: !allPinned() });

/**
 * Add a copy of each chosen trip, half way to the next at the chosen station or else at its first, and choose the copies.
 */
export async function add() {
  const before = state.day;
  const [trip] = before ? chosenTrips(before) : [];
  if (!before || !trip) return;
  const { departure, platform } = before.calls;
  const here = callsOf(trip).find((call) => before.calls.station[call] === state.station) ?? trip.first;
  const later = departure.filter((time, call) => platform[call] === platform[here] && time > departure[here]);
  const gapS = Math.min(...later, departure[here] + LONGEST_GAP_S) - departure[here];
  await editChosen({ kind: "add", seconds: before.stepS * Math.round(gapS / 2 / before.stepS) });
  const added = state.day?.trips.map(({ id }) => id).filter((id) => !before.tripById.has(id));
  if (added?.length) set({ trips: added });
}

export const mend = () => edit({ kind: "mend" }, "Mending").catch(complain);
