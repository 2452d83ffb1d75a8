// Requests to the server. Paths are relative, so each carries the token of the page's own address.

export const GONE = "The workbench has stopped. Your work is kept: start railtide serve again, and open the address that it prints.";

/** The server has refused, and says why in the words of the command line. */
export class Refusal extends Error {
  /** @param {{detail: string, field?: string, guesses?: string[][]}} answer */
  constructor({ detail, field = "", guesses = [] }) {
    super(detail);
    this.field = field;
    this.guesses = guesses;
  }
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function request(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => null);
  if (!response || response.status === 403) throw new Refusal({ detail: GONE });
  if (response.ok) return response;
  const fault = { detail: "railtide has met a fault of its own, which its terminal shows. Your work is kept." };
  throw new Refusal(await response.json().catch(() => fault));
}

/** @param {string} path */
export async function get(path) {
  return (await request(path)).json();
}

/**
 * @param {string} path
 * @param {object} content
 */
export async function post(path, content = {}) {
  const headers = { "content-type": "application/json" };
  return (await request(path, { method: "POST", headers, body: JSON.stringify(content) })).json();
}

/**
 * @param {File} file
 * @returns {Promise<string>} What the server calls it.
 */
export async function upload(file) {
  return (await request(`uploads?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })).json();
}
