// Importing a GTFS feed and ridership, with the import's questions asked as they arise.

import { bullets, button, element, fill, hint, row } from "../core/dom.js";
import { choice, fault, field, form, input, submitButton, valuesOf } from "../core/forms.js";
import { complain } from "../core/message.js";
import { Refusal, post } from "../core/server.js";
import { act } from "../core/sync.js";
import { dropZone } from "./drop.js";
import { nameQuestions } from "./names.js";
import { open } from "./open.js";

/** The options that say how to read a ridership file. A refusal that names one opens them. */
function readingFields() {
  return [
    field("Periods", input("periods", { placeholder: "AM Peak=7:00-10:00,…" }), "The hours of named periods"),
    field("Columns", input("columns", { placeholder: "origin=From,passengers=Trips" }), "What the columns are"),
    field("Day of the ridership", input("demand_date", { placeholder: "YYYY-MM-DD" }), "A list, or FIRST..LAST, gives the mean day"),
    field("Sheet", input("sheet"), "Of a workbook, the file in a zip, or the day type"),
    field("Dates such as 03/04", choice("date_order", { "": "Tell from the file", dmy: "Day first", mdy: "Month first" })),
    field("A matrix's rows are", choice("rows", { "": "Tell from the file", origins: "Origins", destinations: "Destinations" })),
    field("The times are those at which passengers leave", input("exit_times", { type: "checkbox" })),
    field("Spread a day's totals evenly, with no peaks", input("flat_profile", { type: "checkbox" })),
  ];
}

/** @param {FeedContents} contents */
function feedQuestions({ routes, dates }) {
  const boxes = routes.toSorted((a, b) => Number(b.is_rail) - Number(a.is_rail)).map(({ id, name, mode, is_rail }) =>
    field(`${name} (${mode})`, element("input", { type: "checkbox", className: "route", value: id, checked: is_rail })),
  );
  return [
    element(
      "div",
      { className: "fields" },
      field("Date", input("date", { type: "date", value: dates?.[1] ?? "", required: true }), dates ? `From ${dates[0]} to ${dates[2]}` : ""),
      field("Hours", input("window", { placeholder: "the whole day" }), "Such as 7:00-10:00"),
      field("Passengers a train holds", input("capacity", { placeholder: "assumed" })),
    ),
    element("fieldset", {}, element("legend", {}, "Routes"), ...boxes),
  ];
}

/** @param {{folder: string, notes: string[], warnings: string[]}} imported */
function account({ folder, notes, warnings }) {
  return [
    row(element("h2", {}, "Imported"), button("Open it", () => open("folder", folder).catch(complain), { className: "primary" })),
    hint(`The scenario is the folder ${folder}.`),
    ...warnings.map(fault),
    bullets(notes),
  ];
}

/** @param {number} limitMb */
export function buildImport(limitMb) {
  /** @type {{feed?: string, demand?: string[], aliases?: string}} */
  const files = {};
  /** @type {string[]} */
  let stops = [];
  const aboutFeed = element("div");
  const aboutNames = element("div");
  const skipping = field("Drop the passengers of names that match no station", input("skip_unknown", { type: "checkbox" }));
  const outcome = element("div", { className: "outcome" });
  const aliases = dropZone({ label: "Other names for stations", note: "A table of pairs, if you have one", limitMb }, ([upload]) => {
    files.aliases = upload;
    fill(aboutNames);
  });
  const reading = element("details", {}, element("summary", {}, "How to read the ridership"), element("div", { className: "fields" }, ...readingFields()), aliases);
  const ridership = element("div", { hidden: true }, reading, aboutNames, skipping);

  /** @param {HTMLFormElement} filled */
  async function submit(filled) {
    const controls = [...filled.querySelectorAll("input")];
    const routes = controls.filter((box) => box.matches(".route:checked")).map(({ value }) => value);
    const matches = controls.filter((control) => control.matches(".match")).map(({ dataset, value }) => [dataset.name, value]);
    if (!routes.length) throw new Error("No route is chosen. Tick at least one.");
    fill(outcome);
    try {
      fill(outcome, ...account(await act("Importing", () => post("import", { ...valuesOf(filled), ...files, routes, matches }))));
      outcome.scrollIntoView();
      outcome.querySelector("button")?.focus();
    } catch (error) {
      if (!(error instanceof Refusal && error.guesses.length)) throw error;
      fill(aboutNames, ...nameQuestions(error, stops));
      aboutNames.scrollIntoView();
      aboutNames.querySelector("input")?.focus();
    }
  }

  const questions = form(submit, aboutFeed, ridership, row(submitButton("Import")));
  questions.hidden = true;
  const feed = dropZone({ label: "GTFS feed", note: "A zip file", limitMb }, async ([upload]) => {
    /** @type {FeedContents} */
    const contents = await post("inspect", { feed: upload });
    files.feed = upload;
    stops = contents.stops;
    fill(aboutFeed, ...feedQuestions(contents));
    questions.hidden = false;
  });
  const demand = dropZone({ label: "Ridership", note: "Without it, passengers are synthetic", limitMb, multiple: true }, (uploads) => {
    files.demand = uploads;
    ridership.hidden = false;
  });
  return element(
    "section",
    { className: "card" },
    element("h2", {}, "Import your own network"),
    hint(`Drop files here, or click to choose them. Each may have up to ${limitMb} MB, and none leaves this computer.`),
    element("div", { className: "drops" }, feed, demand),
    questions,
    outcome,
  );
}
