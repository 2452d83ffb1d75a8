// Making elements. Text enters the page only as text nodes, so a name from a file is never markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {NoInfer<Partial<HTMLElementTagNameMap[Tag]>>} properties
 * @param {Child[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  fill(made, ...children);
  return made;
}

/**
 * Replace an element's children.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.filter((child) => child instanceof Node || typeof child === "string"));
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {Child[]} children
 */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  fill(made, ...children);
  return made;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 * @param {Partial<HTMLButtonElement>} properties
 */
export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

/** @param {Child[]} children */
export const row = (...children) => element("div", { className: "row" }, ...children);

/** @param {string} text */
export const hint = (text) => element("p", { className: "hint" }, text);

/** @param {string[]} sentences */
export const bullets = (sentences) => element("ul", {}, ...sentences.map((sentence) => element("li", {}, sentence)));

/**
 * Give a list new options, unless it has them, since that would close it under the pointer.
 * @param {HTMLSelectElement} select
 * @param {{id: string, name: string}[]} options
 * @param {string} chosen
 */
export function setOptions(select, options, chosen) {
  const same = options.every(({ id, name }, index) => select.options[index]?.value === id && select.options[index].textContent === name);
  if (!same || select.length !== options.length) fill(select, ...options.map(({ id, name }) => new Option(name, id)));
  select.value = chosen;
}

/**
 * Rows of a label and then figures.
 * @param {string[]} titles
 * @param {Child[][]} rows
 */
export function figureTable(titles, rows) {
  const head = element("tr", {}, element("td"), ...titles.map((title) => element("th", {}, title)));
  const body = rows.map(([label, ...cells]) =>
    element("tr", {}, element("th", { scope: "row" }, label), ...cells.map((cell) => element("td", {}, cell))),
  );
  return element("table", { className: "figures" }, element("thead", {}, head), element("tbody", {}, ...body));
}

/**
 * Hand the planner a file.
 * @param {Blob} content
 * @param {string} name
 */
export function download(content, name) {
  const link = element("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  URL.revokeObjectURL(link.href);
}
