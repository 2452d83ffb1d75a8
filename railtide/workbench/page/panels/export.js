// Saving the variant as a scenario folder, and exporting it.

import { download, element, fill, hint } from "../core/dom.js";
import { form } from "../core/forms.js";
import { post, request } from "../core/server.js";
import { currentVariant, state } from "../core/state.js";
import { act } from "../core/sync.js";
import { printedDiagram } from "../diagram/print.js";

/** @param {string} ending */
const fileName = (ending) => `${(currentVariant()?.name.match(/[\p{L}\p{N}]+/gu) ?? ["variant"]).join("-")}-${ending}`;

/**
 * @param {string} route
 * @param {string} ending
 */
const fetched = (route, ending) => () =>
  act("Exporting", async () => download(await (await request(`variants/${state.variant}/${route}`)).blob(), fileName(ending)));

async function printable() {
  if (state.day) download(printedDiagram(state.day, `${state.status?.name} · ${currentVariant()?.name}`), fileName("diagram.svg"));
}

/**
 * @param {string} label
 * @param {string} note
 * @param {() => Promise<unknown>} run
 * @param {HTMLElement[]} more
 */
const offer = (label, note, run, ...more) => form(run, element("button", {}, label), hint(note), ...more);

/** @type {Panel} */
export const exportPanel = {
  id: "export",
  title: "Export",
  shows: ["variant"],
  build(root) {
    const saved = element("p", { className: "saved", role: "status" });
    async function save() {
      fill(saved, "Saved as ", element("code", {}, await act("Saving", () => post(`variants/${state.variant}/save`))));
    }
    const offers = [
      offer("Save as a folder", "An ordinary scenario, which the commands score the same. Each save is a new folder.", save, saved),
      offer("GTFS feed", "This variant's trips, as a feed of their own.", fetched("gtfs", "gtfs.zip")),
      offer("Working timetable", "A workbook with a sheet for each line and direction.", fetched("working", "working.xlsx")),
      offer("Diagram for print", "The corridor and the hours that are shown, as SVG on a sheet of A3.", printable),
    ];
    fill(root, element("h2", {}, "Save and export"), hint("Every edit is kept as you make it, so save only to hand a variant on."), ...offers);
    return () => fill(saved);
  },
};
