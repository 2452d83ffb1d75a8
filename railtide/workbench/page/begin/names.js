// Asking which stations the unknown names of a ridership file mean.

import { button, element, hint, row } from "../core/dom.js";
import { fault, field } from "../core/forms.js";

/**
 * @param {string} name
 * @param {string} value
 */
function stationInput(name, value) {
  const control = element("input", { className: "match", value, placeholder: "no station" });
  control.dataset.name = name;
  control.setAttribute("list", "stops");
  return control;
}

/**
 * A guess is offered beside its field and not filled in, since a similar name is often another station.
 * @param {string[]} pair
 */
function question([name, guess]) {
  const control = stationInput(name, "");
  return row(field(name, control), !!guess && button(`${guess}?`, () => (control.value = guess), { className: "quiet" }));
}

/**
 * The guesses end with the pairs that were stated before, which must be sent again.
 * @param {import("../core/server.js").Refusal} refusal
 * @param {string[]} stops
 */
export function nameQuestions({ guesses, message }, stops) {
  const isAsked = (/** @type {string[]} */ [name]) => message.includes(`"${name}" (`);
  const stated = guesses.filter((pair) => !isAsked(pair)).map(([name, station]) => stationInput(name, station));
  return [
    element("h3", {}, "Which stations are these?"),
    hint("The feed lacks these names. Choose a station for each, or leave it blank and drop its passengers below."),
    element("div", { className: "matches" }, ...guesses.filter(isAsked).map(question)),
    element("div", { hidden: true }, ...stated),
    element("details", {}, element("summary", {}, "Their rows and passengers"), fault(message)),
    element("datalist", { id: "stops" }, ...stops.map((stop) => new Option(stop))),
  ];
}
