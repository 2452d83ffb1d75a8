// A place to drop files, or to choose them from the keyboard.

import { element } from "../core/dom.js";
import { clearFaults, fault } from "../core/forms.js";
import { upload } from "../core/server.js";
import { act } from "../core/sync.js";

/**
 * @param {{label: string, note: string, limitMb: number, multiple?: boolean}} kind
 * @param {(uploads: string[]) => unknown} take Is given the server's names for the files.
 */
export function dropZone({ label, note, limitMb, multiple = false }, take) {
  const chooser = element("input", { type: "file", multiple, ariaLabel: label });
  const names = element("small", {}, note);
  const zone = element("label", { className: "drop" }, chooser, element("strong", {}, label), names);
  const holder = element("div", {}, zone);

  /** @param {File[]} files */
  async function send(files) {
    const large = files.find(({ size }) => size > limitMb * 1e6);
    if (large) throw new Error(`${large.name} is larger than ${limitMb} MB, the most that the page takes. Use railtide import-gtfs.`);
    await take(await Promise.all(files.map(upload)));
    names.textContent = files.map(({ name }) => name).join(", ");
    zone.classList.add("filled");
  }

  /** @param {FileList | null | undefined} list */
  function receive(list) {
    const files = [...(list ?? [])].slice(0, multiple ? undefined : 1);
    clearFaults(holder);
    if (files.length) act("Reading", () => send(files)).catch((error) => holder.append(fault(error)));
  }

  chooser.addEventListener("change", () => receive(chooser.files));
  zone.addEventListener("dragover", (event) => event.preventDefault());
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    receive(event.dataTransfer?.files);
  });
  return holder;
}
