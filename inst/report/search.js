// Finds groups by a name, by a part of one, by words of the description, or by a pasted list.
import { groupCount, texts, upTo } from "./data.js";

/** @typedef {{ranks: Map<number, number>, lacking: string[]}} Found Rank 0 is an exact name. */

const nameColumns = texts.filter((column) => column.name !== "Description");

/** @type {Map<string, number[]> | undefined} */
let groupsByName;

/** "sp|P31749-2|AKT1_HUMAN;Q9" has several names. @param {string} text @returns {string[]} */
function namesIn(text) {
  const parts = text.replace(/\b(sp|tr)\|/g, "").split(/[;|]/).map((part) => part.trim());
  return [text, ...parts, ...parts.map((part) => part.replace(/[-.]\d+$/, ""))];
}

/** The version of a RefSeq or Ensembl accession, or the isoform of a UniProt one. */
const ACCESSION_SUFFIX = /^([a-z]{2}_\d+|ens[a-z]*\d+|[a-z]\d[a-z\d]{3,7}\d)[-.]\d+$/;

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
  const key = name.toLowerCase();
  const forms = [key, ...(key.match(/^(?:sp|tr)\|([^|;\s]+)\|?([^|;\s]*)$/)?.slice(1) ?? [])];
  const keys = [...forms, ...forms.map((form) => form.replace(ACCESSION_SUFFIX, "$1"))];
  return keys.filter(Boolean).map((form) => groupsByName.get(form)).find(Boolean) ?? [];
}

/** @param {string} text @returns {boolean} */
const isName = (text) => groupsCalled(text).length > 0;

/** Spaces part a list only if enough of its words are names. @param {string} text @returns {string[]} */
function listedWords(text) {
  const words = text.split(/\s+/);
  const names = words.filter(isName).length;
  return names > 1 && 3 * names > words.length ? words : [text];
}

/** What takes a list apart, in turn. @type {((text: string) => string[])[]} */
const splitters = [
  (text) => text.split(/[,;\t\n]/),
  (text) => text.split(/["\u201c\u201d\u2018]|(?:^|\s)(?:c?\(|\[)?'|['\u2019](?=[\s)\]]|$)/)
    .filter((part) => !/^\s*(c?\(|[[\])])\s*$/.test(part)),
  listedWords,
  (text) => text.split("/"),
  (text) => text.match(/\b(?:sp|tr)\|[^|]+\|[^|]+|[^|]+/gi) ?? [],
];

/** A name is never taken apart, whatever signs it holds. @param {string} query @returns {string[]} */
function termsOf(query) {
  const trimmed = (terms) => terms.map((term) => term.trim()).filter(Boolean);
  return splitters.reduce(
    (terms, split) => trimmed(terms.flatMap((term) => (isName(term) ? [term] : split(term)))),
    trimmed([query]),
  );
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
  const lacking = terms.filter((term) => !isName(term));
  if (terms.length === 1 || lacking.length === terms.length) {
    const ranks = ranked(terms.join(" "));
    return { ranks, lacking: ranks.size > 0 ? [] : terms };
  }
  return { ranks: new Map(terms.flatMap(groupsCalled).map((group) => [group, 0])), lacking };
}

/** What the page knows its groups by, for a reader whose names are of another kind. @returns {string} */
export function knownNames() {
  const kinds = nameColumns.map(({ name, values }) => `${name.toLowerCase()} (${values.find(Boolean)})`);
  return `This page knows names like these: ${kinds.join(", ")}.`;
}

/**
 * A box of one line would lose the breaks of a spreadsheet's column, and join it to its neighbours.
 * @param {HTMLInputElement} box @returns {void}
 */
export function pasteAsList(box) {
  box.addEventListener("paste", (event) => {
    event.preventDefault();
    const [before, after] = [box.value.slice(0, box.selectionStart), box.value.slice(box.selectionEnd)];
    const list = event.clipboardData.getData("text").trim().replace(/[\r\n\t]+/g, ", ");
    const text = (/[^\s,;]$/.test(before) ? ", " : "") + list + (/^[^\s,;]/.test(after) ? ", " : "");
    box.setRangeText(text, box.selectionStart, box.selectionEnd, "end");
    box.dispatchEvent(new Event("input"));
  });
}
