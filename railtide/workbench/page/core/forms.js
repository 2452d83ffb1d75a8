// Forms whose refusals appear beside the field that they speak of.

import { element } from "./dom.js";
import { textOf } from "./message.js";
import { Refusal } from "./server.js";

/**
 * A labelled control. Its `name` is the API's name for the option.
 * @param {string} label
 * @param {HTMLElement} control
 */
export function field(label, control, note = "") {
  const ticked = control instanceof HTMLInputElement && control.type === "checkbox";
  const parts = [element("span", {}, label), control, note && element("small", {}, note)];
  return element("label", { className: ticked ? "field ticked" : "field" }, ...parts);
}

/**
 * @param {string} name
 * @param {Partial<HTMLInputElement>} properties
 */
export const input = (name, properties = {}) => element("input", { name, autocomplete: "off", spellcheck: false, ...properties });

/**
 * @param {string} name
 * @param {Record<string, string>} options Each value, with its words.
 */
export const choice = (name, options) =>
  element("select", { name }, ...Object.entries(options).map(([value, words]) => new Option(words, value)));

/**
 * The filled fields by name. The server reads numbers from their text.
 * @param {HTMLFormElement} form
 */
export function valuesOf(form) {
  const texts = [...new FormData(form)].map(([name, value]) => [name, String(value).trim()]);
  return /** @type {Record<string, string>} */ (Object.fromEntries(texts.filter(([, text]) => text)));
}

/** @param {Element} parent */
export function clearFaults(parent) {
  for (const fault of parent.querySelectorAll(".fault")) fault.remove();
  for (const control of parent.querySelectorAll("[aria-invalid]")) control.ariaInvalid = null;
}

/** @param {unknown} error */
export const fault = (error) => element("p", { className: "fault", role: "alert" }, textOf(error));

/**
 * Put a refusal under the first field that it names as an option, or else at the end of the form.
 * @param {HTMLFormElement} form
 * @param {unknown} error
 */
export function showFault(form, error) {
  const options = [...textOf(error).matchAll(/--([a-z][a-z-]*)/g)].map(([, flag]) => flag.replaceAll("-", "_"));
  const names = error instanceof Refusal ? [error.field, ...options] : options;
  const control = names.map((name) => form.elements.namedItem(name)).find((found) => found instanceof HTMLElement);
  const note = fault(error);
  if (control) {
    control.ariaInvalid = "true";
    control.closest("details")?.setAttribute("open", "");
    control.closest(".field")?.after(note);
  } else {
    form.append(note);
  }
  note.scrollIntoView({ block: "nearest" });
}

/**
 * @param {(form: HTMLFormElement) => Promise<unknown>} submit
 * @param {import("./dom.js").Child[]} children
 */
export function form(submit, ...children) {
  const made = element("form", {}, ...children);
  made.addEventListener("submit", (event) => {
    event.preventDefault();
    if (made.ariaBusy) return;
    clearFaults(made);
    made.ariaBusy = "true";
    submit(made)
      .catch((error) => showFault(made, error))
      .finally(() => (made.ariaBusy = null));
  });
  return made;
}

/** @param {string} text */
export const submitButton = (text) => element("button", { className: "primary" }, text);
