// The variant's chief figures, each beside the published timetable's.

import { button, element, fill } from "../core/dom.js";
import { set, state, watch } from "../core/state.js";

const OTHER_ASSUMPTIONS = "This variant changes more than the trains, so not every difference is the timetable's.";

/**
 * @param {string} published
 * @param {string} change
 */
function beside(published, change) {
  if (change === "same") return ["as published"];
  return /\d/.test(change) ? [element("b", {}, change), ` from ${published}`] : [`${change ? `${change}; was` : "published"} ${published || "none"}`];
}

/**
 * @param {FigureRow} figure
 * @param {boolean} pending Whether a figure that is missing will follow.
 */
function tile({ label, values: [published, value], changes: [, change] }, pending) {
  const [, name, unit] = /^\s*(.*?)(?: \((.*)\))?$/.exec(label) ?? [];
  return element(
    "div",
    { className: !value && pending ? "tile pending" : "tile", title: label.trim() },
    element("span", { className: "label" }, name),
    element("span", { className: "value" }, element("strong", {}, value || (pending ? "pending" : "–")), value && unit && element("small", {}, unit)),
    element("span", { className: "beside" }, ...beside(published, change)),
  );
}

/** @param {HTMLElement} root */
export function buildFigures(root) {
  const tiles = element("div", { className: "tiles" });
  const note = element("p", { className: "note" });
  fill(root, tiles, note);

  watch(["busy"], () => root.classList.toggle("stale", !!state.busy));
  watch(["day", "details"], () => {
    const { day, details } = state;
    if (!day) return;
    fill(tiles, ...(details ?? day).figures.map((figure) => tile(figure, !details && day.supplyPending)));
    note.hidden = !day.faults.length && !day.otherAssumptions;
    note.classList.toggle("alert", day.faults.length > 0);
    if (day.faults.length) fill(note, element("span", {}, day.faults[0]), button("Show", () => set({ panel: "limits" }), { className: "quiet" }));
    else fill(note, OTHER_ASSUMPTIONS);
  });
}
