// The first screen: open a bundled case or a folder, or import a feed.

import { button, element, fill, hint, row } from "../core/dom.js";
import { field, form, input } from "../core/forms.js";
import { complain } from "../core/message.js";
import { get } from "../core/server.js";
import { state, watch } from "../core/state.js";
import { buildImport } from "./import.js";
import { open } from "./open.js";

/** @typedef {{bundled: string[], root: string, folders: string[], uploadLimitMb: number}} Choices */

/**
 * @param {string[]} names
 * @param {"bundled" | "folder"} kind
 */
const buttonsFor = (names, kind) =>
  element("div", { className: "choices" }, ...names.map((name) => button(name, () => open(kind, name).catch(complain))));

/** @param {Choices} choices */
function opening({ bundled, root, folders }) {
  const path = input("name", { required: true });
  return element(
    "div",
    {},
    element(
      "section",
      { className: "card" },
      element("h2", {}, "Try a bundled case"),
      hint("The city is synthetic, with a whole day of trains on four lines. The others are the cases of research papers."),
      row(button("Open the city", () => open("bundled", "city").catch(complain), { className: "primary" })),
      buttonsFor(bundled.filter((name) => name !== "city"), "bundled"),
    ),
    element(
      "section",
      { className: "card" },
      element("h2", {}, "Open a scenario folder"),
      hint(`Any under ${root}. It is only read, and you find your variants as you left them.`),
      buttonsFor(folders, "folder"),
      form(() => open("folder", path.value.trim()), row(field("Path", path), element("button", {}, "Open"))),
    ),
  );
}

/** @param {HTMLElement} root */
export function buildBegin(root) {
  async function update() {
    /** @type {Choices} */
    const choices = await get("choices");
    const lead = element("p", { className: "lead" }, "Change the service, and see at once what it does to passengers and energy.");
    fill(root, lead, opening(choices), buildImport(choices.uploadLimitMb));
  }
  watch(["beginning"], () => state.beginning && update().catch(complain));
}
