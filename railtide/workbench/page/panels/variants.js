// The variants by name, and the edits that made the present one.

import { button, element, fill, hint, row } from "../core/dom.js";
import { counted } from "../core/format.js";
import { field, input } from "../core/forms.js";
import { complain } from "../core/message.js";
import { post } from "../core/server.js";
import { currentVariant, set, state } from "../core/state.js";
import { act, showVariant } from "../core/sync.js";

/** @param {string} from A variant's id, or "published". */
const copy = (from) => act("Copying", async () => set({ variant: await post(`variants/${from}/copy`) })).catch(complain);

function remove() {
  const variant = currentVariant();
  if (!variant || (variant.done.length && !confirm(`Delete "${variant.name}" and its ${counted(variant.done.length, "edit")}?`))) return;
  act("Deleting", () => post(`variants/${variant.id}/delete`)).catch(complain);
}

/** @type {Panel} */
export const variantsPanel = {
  id: "variants",
  title: "Variants",
  shows: ["status", "variant"],
  build(root) {
    const name = input("name", { maxLength: 80 });
    name.addEventListener("change", () => {
      name.defaultValue = name.value;
      const path = `variants/${state.variant}/rename`;
      const typed = name.value;
      act("Renaming", () => post(path, { name: typed })).catch(complain);
    });
    const list = element("ul", { className: "variants" });
    const history = element("div");
    const actions = row(button("Copy this one", () => copy(state.variant)), button("New from published", () => copy("published")), button("Delete", remove));
    const body = [list, actions, element("h3", {}, "This variant"), field("Name", name), history];
    fill(root, element("h2", {}, "Variants"), element("div", { className: "scroll" }, ...body));

    return () => {
      const variant = currentVariant();
      const focused = list.contains(document.activeElement);
      const items = (state.status?.variants ?? []).map(({ id, name, done }) => {
        const link = button(name, () => showVariant(id), { className: "link", ariaCurrent: id === state.variant ? "true" : null });
        return element("li", {}, link, element("small", {}, counted(done.length, "edit")));
      });
      fill(list, ...items);
      if (focused) [...list.querySelectorAll("button")].find(({ ariaCurrent }) => ariaCurrent)?.focus();
      if (name.value === name.defaultValue) name.value = name.defaultValue = variant?.name ?? "";
      const edits = (variant?.done ?? []).map((text) => element("li", {}, text));
      fill(history, edits.length ? element("ol", {}, ...edits) : hint("It is still the published timetable."));
    };
  },
};
