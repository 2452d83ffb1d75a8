// Times and numbers as text.

/** @param {number} value */
export const whole = (value) => Math.round(value).toLocaleString("en-US");

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;

/**
 * Hours go on past 24, as in the scenario's files.
 * @param {number} time
 */
export function clock(time, withSeconds = false) {
  const seconds = Math.abs(Math.round(time));
  const parts = [Math.floor(seconds / 60) % 60, ...(withSeconds ? [seconds % 60] : [])];
  return (time < 0 ? "-" : "") + [Math.floor(seconds / 3600), ...parts.map((part) => String(part).padStart(2, "0"))].join(":");
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
