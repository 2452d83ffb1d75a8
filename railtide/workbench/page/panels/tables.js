// The panels that edit a table of the scenario: the plan, closures and events, places, and the tariff.

import { element, fill, hint } from "../core/dom.js";
import { get } from "../core/server.js";
import { state } from "../core/state.js";
import { edit } from "../core/sync.js";
import { Grid } from "./grid.js";

/**
 * A table is loaded again only when something else than itself has changed the variant, so typing is never disturbed.
 * @param {{name: string, title: string, note: string, growing?: boolean, usual?: string[]}} table
 */
function editor({ name, title, note, growing = true, usual = [] }) {
  const isPlan = name === "service";
  const faults = () => (isPlan ? (state.day?.faults ?? []) : []);
  let sending = 0;
  /** @type {Day | null} */
  let shown = null;

  /** @param {Row[]} rows */
  async function send(rows) {
    sending++;
    try {
      await edit(isPlan ? { kind: "plan", rows } : { kind: "table", name, rows });
      return faults();
    } finally {
      sending--;
      shown = state.day;
    }
  }

  /** @param {Day} day */
  async function update(day) {
    if (sending || day === shown) return;
    shown = day;
    const table = await get(`variants/${state.variant}/${isPlan ? "plan" : `tables/${name}`}`);
    if (day === state.day) grid.show(table, faults());
  }

  const grid = new Grid(send, { growing, usual });
  return { update, element: element("div", { className: "table-editor" }, element("h2", {}, title), hint(note), grid.element) };
}

/**
 * @param {Parameters<typeof editor>[0][]} tables
 * @returns {Panel["build"]}
 */
const editorsOf = (...tables) => (root) => {
  const editors = tables.map(editor);
  fill(root, ...editors.map(({ element }) => element));
  return async (day) => void (await Promise.all(editors.map(({ update }) => update(day))));
};

/** @type {Panel} */
export const planPanel = {
  id: "plan",
  title: "Plan",
  width: "wide",
  shows: [],
  build: editorsOf({
    name: "service",
    title: "Service plan",
    note: "Each row runs trips at an even headway. A change here makes all trips anew, in place of those edited or pinned by hand.",
  }),
};

/** @type {Panel} */
export const specialDayPanel = {
  id: "special",
  title: "Special day",
  width: "wide",
  shows: [],
  build: editorsOf(
    {
      name: "closures",
      title: "Closures",
      note: "No train runs between two stations. Blank times close them all day, and a bus capacity puts on buses. Close first, then edit trips: edited trips stay cut.",
      usual: ["to", "start", "end", "bus_capacity"],
    },
    {
      name: "crowds",
      title: "Events",
      note: "A crowd that comes on top of the usual passengers. With a blank destination, they go where the station's usual passengers go.",
      usual: ["origin", "destination"],
    },
  ),
};

/** @type {Panel} */
export const placesPanel = {
  id: "places",
  title: "Places",
  width: "wide",
  shows: [],
  build: editorsOf(
    {
      name: "platforms",
      title: "Platforms",
      note: "Dwell floors, headways and turnarounds. A blank takes the value in Settings.",
      growing: false,
      usual: ["station", "min_dwell_s", "min_headway_s", "turnaround_s"],
    },
    {
      name: "stations",
      title: "Stations",
      note: "Where trains may turn, and where they sleep. A blank takes what the published timetable does.",
      growing: false,
      usual: ["name", "turning_trains", "depot"],
    },
  ),
};

/** @type {Panel} */
export const tariffPanel = {
  id: "tariff",
  title: "Tariff",
  shows: [],
  build: editorsOf({
    name: "tariff",
    title: "Tariff",
    note: "The price of energy by the time of day. Other hours, and the demand charge, are under Prices in Settings.",
    usual: ["per_kwh", "co2_kg_per_kwh"],
  }),
};
