// Asking for a better timetable, or what a bad day would do, and the answers as they come.

import { bullets, button, element, figureTable, fill, hint, row } from "../core/dom.js";
import { clock, counted } from "../core/format.js";
import { choice, fault, field, form, input, submitButton, valuesOf } from "../core/forms.js";
import { complain } from "../core/message.js";
import { post } from "../core/server.js";
import { state } from "../core/state.js";
import { act, showVariant } from "../core/sync.js";
import { pinFault } from "./limits.js";

const USUAL_BLOCKAGE_S = 900;

/**
 * @param {string} label
 * @param {string} name
 */
function stationField(label, name, value = "") {
  const control = input(name, { value, required: true });
  control.setAttribute("list", "stations");
  return field(label, control);
}

const timeLimit = () => field("Time limit, s", input("time_limit", { placeholder: "until it settles" }));

/** @type {Record<string, {title: string, fields: () => HTMLElement[]}>} By their kinds in work/questions.py. */
const QUESTIONS = {
  retime: {
    title: "Retime the same trips",
    fields: () => [
      field("Goal", choice("goal", { energy: "Least energy", time: "Least passenger time", weighted: "Best balance" })),
      field("Largest shift, minutes", input("max_shift", { placeholder: "as in Settings" })),
      timeLimit(),
    ],
  },
  service: {
    title: "Search for a service plan",
    fields: () => [
      field("Vehicles", input("vehicles", { placeholder: "as now" })),
      field("Train-hours", input("train_hours", { placeholder: "as now" })),
      timeLimit(),
    ],
  },
  stress: {
    title: "Stress test: days with random delays",
    fields: () => [field("Days", input("runs", { placeholder: "50" })), field("Size of the delays", input("noise", { placeholder: "1, the usual" }))],
  },
  block: {
    title: "Blockage: a section shut without warning",
    fields: () => [
      stationField("From", "from_station", state.day?.stations[state.station ?? -1]?.name),
      stationField("To", "to_station"),
      field("Start", input("start", { value: clock(state.time), required: true })),
      field("End", input("end", { value: clock(state.time + USUAL_BLOCKAGE_S), required: true })),
      field("One way only", input("one_way", { type: "checkbox" })),
      field("Advise the controller", input("control", { type: "checkbox", checked: true })),
    ],
  },
};

/**
 * @param {Inquiry} inquiry
 * @param {string} action
 */
const tell = ({ id }, action) => post(`inquiries/${id}/${action}`).catch(complain);

/**
 * The buttons are made again only when the inquiry's state changes, so that progress does not take the focus away.
 * @param {Inquiry} inquiry
 */
function actionsOf(inquiry) {
  const { variant, answer } = inquiry;
  if (inquiry.state === "running") return [button("Stop and keep", () => tell(inquiry, "stop"))];
  if (inquiry.state === "stopping") return [button("Stopping…", () => undefined, { disabled: true })];
  return [
    variant && button("Show it", () => showVariant(variant), { className: "primary" }),
    answer.has_report && element("a", { href: `api/inquiries/${inquiry.id}/report`, target: "_blank", className: "button" }, "Open the report"),
    button("Clear", () => act("Clearing", () => tell(inquiry, "clear")), { className: "quiet" }),
  ];
}

/** @param {Inquiry} inquiry */
function answerOf({ state: stage, answer }) {
  const underWay = stage === "running" || stage === "stopping";
  return [
    underWay && element("progress", answer.share === null ? {} : { value: answer.share }),
    underWay && hint(answer.stage),
    answer.error && fault(answer.error),
    answer.rows.length > 0 && figureTable(answer.columns, answer.rows.map(([label, ...cells]) => [label.trim(), ...cells])),
    answer.sentences.length > 0 && bullets(answer.sentences),
  ];
}

/** @param {Inquiry} first */
function cardOf(first) {
  const actions = row();
  const body = element("div");
  const title = element("h3", {}, first.title, element("small", {}, first.about));
  let stage = "";

  /** @param {Inquiry} inquiry */
  function update(inquiry) {
    if (stage === inquiry.state && ["done", "failed"].includes(stage)) return;
    if (stage !== inquiry.state) fill(actions, ...actionsOf(inquiry));
    stage = inquiry.state;
    fill(body, ...answerOf(inquiry));
  }
  return { element: element("article", { className: "card" }, row(title, actions), body), update };
}

/** @type {Panel} */
export const askPanel = {
  id: "ask",
  title: "Improve",
  shows: ["status"],
  build(root) {
    const kind = choice("kind", Object.fromEntries(Object.entries(QUESTIONS).map(([id, { title }]) => [id, title])));
    const fields = element("div", { className: "fields" }, ...QUESTIONS[kind.value].fields());
    const pins = hint("");
    const pinNote = element("div");
    const answers = element("div");
    kind.ariaLabel = "Question";
    kind.addEventListener("change", () => fill(fields, ...QUESTIONS[kind.value].fields()));
    const ask = (/** @type {HTMLFormElement} */ filled) => act("Starting", () => post(`variants/${state.variant}/ask`, valuesOf(filled)));
    const asking = form(ask, kind, fields, pinNote, row(pins, submitButton("Start")));
    fill(root, element("h2", {}, "Improve and test"), element("div", { className: "scroll" }, asking, answers));
    /** @type {Map<string, ReturnType<typeof cardOf>>} */
    const cards = new Map();

    return (day) => {
      const pinned = day.trips.filter((trip) => trip.pinned).length;
      pins.textContent = `A search's result is a new variant.${pinned ? ` It leaves ${counted(pinned, "pinned trip")} alone.` : ""}`;
      fill(pinNote, pinFault(day));
      const inquiries = state.status?.inquiries ?? [];
      for (const [id, card] of cards) if (!inquiries.some((inquiry) => inquiry.id === id)) card.element.remove();
      for (const inquiry of inquiries) {
        const card = cards.get(inquiry.id) ?? cardOf(inquiry);
        if (!card.element.isConnected) answers.prepend(card.element);
        cards.set(inquiry.id, card);
        card.update(inquiry);
      }
    };
  },
};
