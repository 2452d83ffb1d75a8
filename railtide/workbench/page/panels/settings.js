// The scenario's settings: the train, the dwells, the limits and the rest, as scenario.toml has them.

import { element, fill, hint } from "../core/dom.js";
import { clearFaults, fault, field, input } from "../core/forms.js";
import { get } from "../core/server.js";
import { state } from "../core/state.js";
import { edit } from "../core/sync.js";

/** @param {Setting["value"]} value */
const textOf = (value) => (Array.isArray(value) ? value.join(", ") : String(value));

/**
 * What has been typed, as scenario.toml would hold it. A blank stands for the default.
 * @param {Setting} setting
 * @param {HTMLInputElement} control
 */
function typed(setting, control) {
  const text = control.value.trim();
  if (typeof setting.value === "boolean") return control.checked;
  if (Array.isArray(setting.value)) return text.split(",").map((part) => part.trim()).filter(Boolean);
  return text || null;
}

/** @param {Setting} setting */
function fieldOf(setting) {
  const key = `${setting.section}.${setting.name}`;
  const control = input(key, typeof setting.value === "boolean" ? { type: "checkbox" } : { placeholder: "unset" });
  const line = element("div", { className: "setting" }, field(setting.name, control, setting.meaning));
  control.addEventListener("change", () => {
    clearFaults(line);
    control.defaultValue = control.value;
    edit({ kind: "settings", values: { [key]: typed(setting, control) } }).catch((error) => {
      control.ariaInvalid = "true";
      line.append(fault(error));
    });
  });

  /** @param {Setting} now */
  function update({ value, opened }) {
    const changed = textOf(value) !== textOf(opened);
    line.classList.toggle("changed", changed);
    control.title = changed ? `Published: ${textOf(opened) || "unset"}` : "";
    if (control.value !== control.defaultValue) return;
    clearFaults(line);
    if (typeof value === "boolean") control.checked = value;
    else control.value = control.defaultValue = textOf(value);
  }
  return { section: setting.section, line, update };
}

/** @type {Panel} */
export const settingsPanel = {
  id: "settings",
  title: "Settings",
  shows: [],
  build(root) {
    const sections = element("div", { className: "scroll" });
    fill(root, element("h2", {}, "Settings"), hint("They hold for this variant alone. A blank takes the default."), sections);
    /** @type {ReturnType<typeof fieldOf>[]} */
    let fields = [];

    return async () => {
      /** @type {Setting[]} */
      const settings = await get(`variants/${state.variant}/settings`);
      if (!fields.length) {
        fields = settings.map(fieldOf);
        for (const [section, group] of Map.groupBy(fields, ({ section }) => section)) {
          const title = element("summary", {}, section[0].toUpperCase() + section.slice(1));
          sections.append(element("details", { name: "settings", open: !sections.childElementCount }, title, ...group.map(({ line }) => line)));
        }
      }
      settings.forEach((setting, index) => fields[index].update(setting));
    };
  },
};
