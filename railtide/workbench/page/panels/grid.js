// A table of text fields, like a small spreadsheet. A change is sent at once, but a new row only when it is left.

import { button, element, fill, hint } from "../core/dom.js";
import { whole } from "../core/format.js";
import { fault } from "../core/forms.js";
import { textOf } from "../core/message.js";

const MOST_SHOWN = 150;
/** So few rows need no finding. */
const FEW = 8;

/**
 * The rows that a message names, as in "row 3" or "rows 3, 4 and 7", counted from 0.
 * @param {string} message
 */
function rowsNamedIn(message) {
  const listed = /\brows? (\d+(?:(?:, | and )\d+)*)/.exec(message.replace(/ and \d+ more/, ""));
  return (listed?.[1].match(/\d+/g) ?? []).map((number) => Number(number) - 1);
}

export class Grid {
  /** @type {Table} */
  #table = { columns: [], rows: [] };
  /** @type {string[]} */
  #faults = [];
  /** @type {WeakSet<Row>} */
  #unsent = new WeakSet();
  #frame = element("div", { className: "scroll" });
  #notes = element("div", { className: "grid-faults" });
  #filter = element("input", { type: "search", placeholder: "Find rows", ariaLabel: "Find rows", oninput: () => this.#draw() });
  #every = element("input", { type: "checkbox", onchange: () => this.#draw() });
  #send;
  #growing;
  #usual;

  /**
   * @param {(rows: Row[]) => Promise<string[]>} send Returns what is wrong with rows that were taken, or throws.
   * @param {{growing: boolean, usual: string[]}} manner Whether rows may be added and removed, and the optional columns to show at first.
   */
  constructor(send, { growing, usual }) {
    this.#usual = usual;
    this.#send = send;
    this.#growing = growing;
    const tools = [this.#filter, element("label", {}, this.#every, "All columns"), growing && button("Add a row", () => this.#add())];
    this.element = element("div", { className: "grid", hidden: true }, element("div", { className: "row" }, ...tools), this.#notes, this.#frame);
    this.#frame.addEventListener("keydown", (event) => this.#moveFocus(event));
  }

  /**
   * @param {Table} table
   * @param {string[]} faults
   */
  show(table, faults = []) {
    const focused = this.#frame.querySelector(":focus")?.ariaLabel;
    this.#table = { ...table, rows: [...table.rows, ...this.#table.rows.filter((row) => this.#unsent.has(row))] };
    this.#faults = faults;
    this.element.hidden = false;
    this.#draw();
    if (focused) this.#focus(focused);
  }

  #columns() {
    const { columns, rows } = this.#table;
    const shown = (/** @type {string} */ name) => this.#usual.includes(name) || (this.#growing && rows.some((row) => row[name]));
    return columns.filter((column) => this.#every.checked || column.default === null || shown(column.name));
  }

  #draw() {
    const columns = this.#columns();
    this.#filter.style.visibility = this.#table.rows.length > FEW ? "" : "hidden";
    const wanted = this.#filter.value.trim().toLowerCase();
    const found = [...this.#table.rows.entries()].filter(([, row]) => Object.values(row).join(" ").toLowerCase().includes(wanted));
    const titles = columns.map(({ name, meaning }) => element("th", { title: meaning }, name));
    const faulty = this.#faultyRows();
    const rows = found.filter(([index], place) => place < MOST_SHOWN || faulty.has(index)).map(([index, row]) => this.#rowElement(index, row, columns));
    fill(
      this.#frame,
      rows.length > 0 && element("table", {}, element("thead", {}, element("tr", {}, element("th"), ...titles)), element("tbody", {}, ...rows)),
      found.length > MOST_SHOWN && hint(`These are the first ${MOST_SHOWN} of ${whole(found.length)} rows, and any that are faulty. Find the others by name.`),
    );
    this.#markFaults();
  }

  /**
   * @param {number} index
   * @param {Row} row
   * @param {Column[]} columns
   */
  #rowElement(index, row, columns) {
    const cells = columns.map(({ name, meaning, kind, namesStation }) => {
      const cell = element("input", { defaultValue: row[name] ?? "", ariaLabel: `${name}, row ${index + 1}`, title: meaning, spellcheck: false });
      if (namesStation && this.#growing) cell.setAttribute("list", "stations");
      cell.addEventListener("input", () => this.#unsent.has(row) && (row[name] = cell.value));
      cell.addEventListener("change", () => {
        row[name] = cell.defaultValue = cell.value;
        if (!this.#unsent.has(row)) this.#commit();
      });
      return element("td", { className: kind === "text" ? "words" : "" }, cell);
    });
    const remove = button("×", () => this.#remove(index), { className: "quiet", ariaLabel: `Remove row ${index + 1}` });
    const number = element("th", { scope: "row" }, String(index + 1));
    const line = element("tr", { ariaRowIndex: String(index + 1) }, number, ...cells, this.#growing && element("td", { className: "remove" }, remove));
    const finish = () => line.isConnected && Object.values(row).some(Boolean) && this.#unsent.delete(row) && this.#commit();
    line.addEventListener("focusout", ({ relatedTarget }) => line.contains(/** @type {Node | null} */ (relatedTarget)) || finish());
    line.addEventListener("keyup", ({ key }) => key === "Enter" && finish());
    return line;
  }

  #faultyRows() {
    return new Set(this.#faults.flatMap(rowsNamedIn));
  }

  #markFaults() {
    const faulty = this.#faultyRows();
    for (const row of this.#frame.querySelectorAll("tbody tr")) row.classList.toggle("faulty", faulty.has(Number(row.ariaRowIndex) - 1));
    fill(this.#notes, ...this.#faults.map(fault));
  }

  #add() {
    const { columns, rows } = this.#table;
    const row = Object.fromEntries(columns.map(({ name }) => [name, ""]));
    const index = rows.length < MOST_SHOWN ? rows.length : 0;
    rows.splice(index, 0, row);
    this.#unsent.add(row);
    this.#filter.value = "";
    this.#draw();
    fill(this.#notes, hint("Fill in the new row, and press Enter."));
    this.#focus(`${columns[0].name}, row ${index + 1}`);
  }

  /** @param {number} index */
  #remove(index) {
    const [removed] = this.#table.rows.splice(index, 1);
    this.#draw();
    this.#focus(`Remove row ${Math.min(index + 1, this.#table.rows.length)}`);
    if (!this.#unsent.has(removed)) this.#commit();
  }

  async #commit() {
    const { columns } = this.#table;
    const rows = this.#table.rows.filter((row) => !this.#unsent.has(row));
    const used = columns.filter((column) => column.default === null || rows.some((row) => row[column.name]));
    const sent = rows.map((row) => Object.fromEntries(used.map(({ name }) => [name, row[name] ?? ""])));
    this.#faults = await this.#send(sent).catch((error) => [textOf(error)]);
    if ([...this.#faultyRows()].some((index) => index >= MOST_SHOWN)) this.show({ columns, rows }, this.#faults);
    else this.#markFaults();
  }

  /** @param {string} label */
  #focus(label) {
    const control = [...this.#frame.querySelectorAll("input, button")].find(({ ariaLabel }) => ariaLabel === label);
    if (control instanceof HTMLElement) control.focus();
  }

  /**
   * The up and down arrows go from row to row.
   * @param {KeyboardEvent} event
   */
  #moveFocus(event) {
    const cell = event.target instanceof Element ? event.target.closest("td") : null;
    if (!cell || !["ArrowUp", "ArrowDown"].includes(event.key)) return;
    const row = event.key === "ArrowUp" ? cell.parentElement?.previousElementSibling : cell.parentElement?.nextElementSibling;
    event.preventDefault();
    const next = row?.children[cell.cellIndex]?.querySelector("input");
    next?.focus();
    next?.select();
  }
}
