// The list of panels at the right, and the panel that is open beside the diagram.

import { button, element, fill } from "../core/dom.js";
import { complain } from "../core/message.js";
import { set, state, watch } from "../core/state.js";
import { askPanel } from "../panels/ask.js";
import { comparePanel } from "../panels/compare.js";
import { exportPanel } from "../panels/export.js";
import { keysPanel } from "../panels/keys.js";
import { limitsPanel } from "../panels/limits.js";
import { mapPanel } from "../panels/map.js";
import { powerPanel } from "../panels/power.js";
import { settingsPanel } from "../panels/settings.js";
import { placesPanel, planPanel, specialDayPanel, tariffPanel } from "../panels/tables.js";
import { variantsPanel } from "../panels/variants.js";
import { vehiclesPanel } from "../panels/vehicles.js";
import { workingPanel } from "../panels/working.js";

/** @type {Record<string, Panel[]>} */
const GROUPS = {
  See: [mapPanel, workingPanel, vehiclesPanel, powerPanel, limitsPanel],
  Change: [planPanel, specialDayPanel, placesPanel, tariffPanel, settingsPanel],
  Ask: [askPanel],
  Keep: [variantsPanel, comparePanel, exportPanel],
  Help: [keysPanel],
};

/**
 * A panel is built when it is first opened, and brought up to date only while it is open.
 * @param {Panel} panel
 * @param {HTMLElement} holder
 */
function install(panel, holder) {
  const root = element("section", { id: `panel-${panel.id}`, ariaLabel: panel.title, hidden: true });
  const tab = button(panel.title, () => set({ panel: state.panel === panel.id ? "" : panel.id }), { id: `tab-${panel.id}` });
  /** @type {ReturnType<Panel["build"]> | undefined} */
  let update;
  holder.append(root);

  async function show() {
    const open = state.panel === panel.id;
    root.hidden = !open;
    tab.ariaExpanded = String(open);
    if (!open || !state.day) return;
    holder.className = panel.width ?? "";
    update ??= panel.build(root);
    await update(state.day);
  }

  watch(["panel", "day", ...panel.shows], () => show().catch(complain));
  return tab;
}

/**
 * @param {HTMLElement} rail
 * @param {HTMLElement} holder
 */
export function buildRail(rail, holder) {
  watch(["panel", "day"], () => (holder.hidden = !Object.values(GROUPS).flat().some(({ id }) => id === state.panel)));
  for (const [title, panels] of Object.entries(GROUPS)) {
    rail.append(element("h2", {}, title), ...panels.map((panel) => install(panel, holder)));
  }
  const stations = rail.appendChild(element("datalist", { id: "stations" }));
  watch(["published"], () => fill(stations, ...(state.published?.stations ?? []).map(({ name }) => new Option(name))));
  watch(["day"], () => badge(rail, limitsPanel, (state.day?.broken.filter(({ isNew }) => isNew).length ?? 0) + (state.day?.faults.length ?? 0)));
  watch(["status"], () => badge(rail, askPanel, state.status?.inquiries.filter((inquiry) => inquiry.state === "running").length ?? 0));
}

/**
 * @param {HTMLElement} rail
 * @param {Panel} panel
 * @param {number} count
 */
function badge(rail, panel, count) {
  rail.querySelector(`#tab-${panel.id}`)?.setAttribute("data-count", count > 99 ? "99+" : String(count));
}
