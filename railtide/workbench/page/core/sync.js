// Keeps the page in step with the server, which holds all the work. Requests that change it go one at a time.

import { firstView } from "./choosing.js";
import { dayOf } from "./day.js";
import { complain, dismiss } from "./message.js";
import { get, post } from "./server.js";
import { currentVariant, set, state } from "./state.js";

const POLL_MS = 1000;
/** The slower figures wait so long, so that they do not hold up a run of edits. */
const DETAILS_AFTER_MS = 400;

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
let waiting = 0;
let detailsTimer = 0;
/** @type {string[]} The labels of all work that is under way or waits for its turn, the oldest first. */
const labels = [];

/**
 * The page is busy from the moment that work is asked for until the last of it is done.
 * @template Answer
 * @param {string} label
 * @param {() => Promise<Answer>} work
 */
async function whileBusy(label, work) {
  labels.push(label);
  set({ busy: labels[0] });
  try {
    return await work();
  } finally {
    labels.splice(labels.indexOf(label), 1);
    set({ busy: labels[0] ?? "" });
  }
}

/**
 * @template Answer
 * @param {() => Promise<Answer>} work
 */
function inTurn(work) {
  waiting++;
  const turn = queue.then(work).finally(() => waiting--);
  queue = turn.catch(() => undefined);
  return turn;
}

/**
 * Do something on the server, and then show the state that it leaves, even if it is refused.
 * @template Answer
 * @param {string} label What the page says meanwhile.
 * @param {() => Promise<Answer>} work
 */
export function act(label, work) {
  async function turn() {
    dismiss();
    clearTimeout(detailsTimer);
    try {
      return await work();
    } finally {
      await refresh().finally(() => set({ draggedS: 0 }));
    }
  }
  return whileBusy(label, () => inTurn(turn));
}

/**
 * Make an edit of work/edits.py to this tab's variant.
 * @param {{kind: string} & Record<string, unknown>} change
 */
export function edit(change, label = "Scoring") {
  return act(label, () => post(`variants/${state.variant}/edit`, { head: state.day?.head, edit: change }));
}

/** @param {"undo" | "redo"} way */
export function travel(way) {
  act("Scoring", () => post(`variants/${state.variant}/${way}`, { head: state.day?.head })).catch(complain);
}

/** @param {string} variant */
export function showVariant(variant) {
  act("Scoring", async () => set({ variant })).catch(complain);
}

/** Notice what other tabs and searches have done. */
export function keepInStep() {
  const poll = () => waiting || inTurn(refresh).catch(complain);
  poll();
  setInterval(poll, POLL_MS);
}

async function refresh() {
  /** @type {Status | null} */
  const status = await get("status");
  if (!status) return set({ beginning: true });
  if (status.key !== state.status?.key) {
    if (state.status) set({ corridor: "" });
    set({ day: null, published: null, trips: [], station: null, beginning: false });
  }
  if (JSON.stringify(status) !== JSON.stringify(state.status)) set({ status });
  const variant = currentVariant() ?? status.variants[0];
  set({ variant: variant.id });
  if (variant.head !== state.day?.head) await whileBusy(state.day ? "Scoring" : "Opening", loadDay);
  if (state.details?.head !== state.day?.head) {
    clearTimeout(detailsTimer);
    detailsTimer = setTimeout(loadDetails, DETAILS_AFTER_MS);
  }
}

async function loadDay() {
  const day = dayOf(await get(`variants/${state.variant}/day`));
  const published = state.published ?? (day.head === "published" ? day : dayOf(await get("variants/published/day")));
  const trips = state.trips.filter((id) => day.tripById.has(id));
  const station = (state.station ?? Infinity) < day.stations.length ? state.station : null;
  set({ day, published, trips, station, details: null, draggedS: 0, ...firstView(day) });
}

let loadingDetails = false;

async function loadDetails() {
  if (loadingDetails) return;
  loadingDetails = true;
  /** @type {Details | void} */
  const details = await get(`variants/${state.variant}/details`).catch(complain);
  loadingDetails = false;
  if (details && details.head === state.day?.head) set({ details });
}
