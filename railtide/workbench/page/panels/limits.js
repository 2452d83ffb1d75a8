// What is wrong with the variant: faults of its plan, broken limits, and doubts about the input.

import { chooseStation, chooseTime, chooseTrip } from "../core/choosing.js";
import { callOfLimit } from "../core/day.js";
import { bullets, button, element, fill, hint, row } from "../core/dom.js";
import { whole } from "../core/format.js";
import { fault } from "../core/forms.js";
import { state } from "../core/state.js";
import { mend } from "../diagram/trip-edits.js";

const MOST_LISTED = 200;
const MENDING = "Mending holds trains until they can run. What holding cannot mend, such as the gap that a cancelled trip leaves, stays listed.";

/**
 * A trip that the planner has pinned cannot give way, so a limit that it breaks may stop a mending or a search.
 * @param {Day} day
 */
export function pinFault(day) {
  const limit = day.broken.find(({ trip }) => day.tripById.get(trip)?.pinned && !state.published?.tripById.get(trip)?.pinned);
  return limit && fault(`A pinned trip breaks a limit: ${limit.text}. If only that trip can give way, unpin it, mend, and pin it again.`);
}

/**
 * @param {Day} day
 * @param {BrokenLimit} limit
 */
function visit(day, limit) {
  const trip = day.tripById.get(limit.trip);
  const call = callOfLimit(day, limit);
  if (trip) chooseTrip(day, trip);
  if (call !== undefined) chooseStation(day, day.calls.station[call]);
  chooseTime(limit.time);
}

/**
 * @param {Day} day
 * @param {string} title
 * @param {BrokenLimit[]} limits
 * @param {boolean} open
 */
function listOf(day, title, limits, open) {
  const items = limits.slice(0, MOST_LISTED).map((limit) => element("li", {}, button(limit.text, () => visit(day, limit), { className: "link" })));
  const more = limits.length > MOST_LISTED && hint(`These are the first ${MOST_LISTED}. The diagram marks them all.`);
  const summary = element("summary", {}, `${title} (${whole(limits.length)})`);
  return limits.length > 0 && element("details", { open }, summary, element("ol", { className: "limits" }, ...items), more);
}

/**
 * @param {string} title
 * @param {string[]} sentences
 */
const folded = (title, sentences) =>
  sentences.length > 0 && element("details", {}, element("summary", {}, `${title} (${sentences.length})`), bullets(sentences));

/** @type {Panel} */
export const limitsPanel = {
  id: "limits",
  title: "Limits",
  shows: ["details"],
  build(root) {
    const mending = button("Mend", mend, { className: "primary", title: "Hold trains until no limit is broken (M)" });
    const broken = element("div");
    const doubts = element("div");
    fill(root, row(element("h2", {}, "Broken limits"), mending), element("div", { className: "scroll" }, broken, doubts));
    /** @type {Day | undefined} */
    let shown;

    return (day) => {
      fill(doubts, folded("Warnings", state.details?.warnings ?? []), folded("What the scenario assumes", state.details?.notes ?? []));
      if (day === shown) return;
      shown = day;
      mending.disabled = !day.broken.length;
      fill(
        broken,
        ...day.faults.map(fault),
        hint(day.broken.length ? MENDING : "No limit is broken."),
        pinFault(day),
        listOf(day, "Broken by this variant", day.broken.filter(({ isNew }) => isNew), true),
        listOf(day, "Broken in the published timetable too", day.broken.filter(({ isNew }) => !isNew), false),
      );
    };
  },
};
