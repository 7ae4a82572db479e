// Numbers as text, and elements that hold users' text only as text.
import { boundOf, effects, numbers } from "./data.js";

const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** @param {number} value @returns {string} */
export const counted = (value) => value.toLocaleString("en");

/** @param {number} value @returns {string} */
export function brief(value) {
  if (Number.isNaN(value)) return "";
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "\u221e" : "-\u221e";
  if (size !== 0 && (size < 0.001 || size >= 1e6)) return value.toExponential(1);
  return Number.isInteger(value) ? counted(value) : threeDigits.format(value);
}

/** A bound has a sign before its limit. @param {number} row @returns {string} */
export function ratioText(row) {
  if (Number.isNaN(boundOf(row))) return brief(effects[row]);
  return (numbers.To[row] === Infinity ? "> " : "< ") + brief(boundOf(row));
}

/** @param {string[]} items @param {number} most @returns {string} */
export function listed(items, most) {
  const more = items.length > most ? ` and ${counted(items.length - most)} more` : "";
  return items.slice(0, most).join(", ") + more;
}

/** @param {string} id @returns {HTMLInputElement} */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * @param {Element} parent @param {string} tag @param {string} [text] @param {string} [className]
 * @returns {HTMLElement}
 */
export function add(parent, tag, text, className) {
  const child = parent.appendChild(document.createElement(tag));
  if (text !== undefined) child.textContent = text;
  if (className) child.className = className;
  return child;
}

/**
 * @param {Element} parent @param {string[]} headings @param {string[][]} lines
 * @param {number} firstNumber @returns {HTMLElement[]} the lines
 */
export function addTable(parent, headings, lines, firstNumber) {
  const table = add(parent, "table");
  const fill = (line, tag, cells) => {
    cells.forEach((text, i) => add(line, tag, text, i < firstNumber ? "text" : "number"));
    return line;
  };
  fill(add(add(table, "thead"), "tr"), "th", headings);
  const body = add(table, "tbody");
  return lines.map((cells) => fill(add(body, "tr"), "td", cells));
}

/** @param {string} id of a figure @param {string} text @returns {void} */
export function setCaption(id, text) {
  byId(id).querySelector("figcaption")?.remove();
  add(byId(id), "figcaption", text);
}
