// Finds groups by a name, by a part of one, by words of the description, or by a pasted list.
import { groupCount, texts, upTo } from "./data.js";

/** @typedef {{ranks: Map<number, number>, lacking: string[]}} Found Rank 0 is an exact name. */

const nameColumns = texts.filter((column) => column.name !== "Description");

/** @type {Map<string, number[]> | undefined} */
let groupsByName;

/** "sp|P31749-2|AKT1_HUMAN;Q9" has several names. @param {string} text @returns {string[]} */
function namesIn(text) {
  const parts = text.split(/[;|]/).map((part) => part.trim());
  return [text, ...parts, ...parts.map((part) => part.replace(/[-.]\d+$/, ""))];
}

/** @param {string} name @returns {number[]} */
function groupsCalled(name) {
  if (!groupsByName) {
    groupsByName = new Map();
    nameColumns.forEach(({ values }) => values.forEach((text, group) => {
      for (const key of new Set(namesIn((text ?? "").toLowerCase()))) {
        if (!groupsByName.has(key)) groupsByName.set(key, []);
        groupsByName.get(key).push(group);
      }
    }));
  }
  return groupsByName.get(name.toLowerCase()) ?? [];
}

/** @param {string} query @returns {string[]} */
function termsOf(query) {
  return query.split(/[,;\t\n]/).map((term) => term.trim()).filter(Boolean).flatMap((term) => {
    const words = term.split(/\s+/);
    const names = words.filter((word) => groupsCalled(word).length > 0).length;
    const isList = groupsCalled(term).length === 0 && names > 1 && 3 * names > words.length;
    return isList ? words : [term];
  });
}

/** @param {string} term @returns {Map<number, number>} */
function ranked(term) {
  const escaped = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
  const words = term.split(/\s+/).map((word) => new RegExp(`(^|[^a-z0-9])${escaped(word)}`, "i"));
  const [start, anywhere] = ["^", ""].map((anchor) => new RegExp(anchor + escaped(term), "i"));
  const ranks = new Map(groupsCalled(term).map((group) => [group, 0]));
  for (const group of upTo(groupCount).filter((other) => !ranks.has(other))) {
    const all = texts.map((column) => column.values[group] ?? "");
    const text = all.join(" ");
    // Two letters lie within too many words to mean anything.
    const tests = [
      start.test(all[0]), words.every((word) => word.test(text)),
      term.length > 2 && anywhere.test(text),
    ];
    if (tests.includes(true)) ranks.set(group, 1 + tests.indexOf(true));
  }
  return ranks;
}

/** Null for an empty query. @param {string} query @returns {Found | null} */
export function search(query) {
  const terms = termsOf(query);
  if (terms.length === 0) return null;
  const lacking = terms.filter((term) => groupsCalled(term).length === 0);
  if (terms.length === 1 || lacking.length === terms.length) {
    return { ranks: ranked(terms.join(" ")), lacking: [] };
  }
  return { ranks: new Map(terms.flatMap(groupsCalled).map((group) => [group, 0])), lacking };
}
