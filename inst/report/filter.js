// Which rows the reader's choices leave.
import { UNCHANGED, allRows, data, noteOf, rows, rowsOf, shownRatio, unpack } from "./data.js";
import { search } from "./search.js";
import { state } from "./state.js";

const setMembers = data.sets && Array.from(unpack(data.sets.members));

/** @type {Record<string, (row: number) => boolean>} */
const shows = {
  all: () => true,
  significant: (row) => rows.change[row] !== UNCHANGED,
  up: (row) => rows.change[row] === 0,
  down: (row) => rows.change[row] === 1,
  alone: (row) => noteOf(row).startsWith("only in "),
};

/** 0.5 means the same as 2. NaN for text that is no positive number. @returns {number} */
export function leastFold() {
  const value = Number(state.least.trim().replace(",", ".") || "1");
  return value > 0 ? Math.max(value, 1 / value) : NaN;
}

let lastSearch = { query: "", found: null };

/** @returns {import("./search.js").Found | null} */
export function searched() {
  if (lastSearch.query !== state.search) {
    lastSearch = { query: state.search, found: search(state.search) };
  }
  return lastSearch.found;
}

/** The groups of the chosen set that match the search. Null if all do. @returns {Set<number> | null} */
export function markedGroups() {
  const found = searched();
  if (state.set < 0) return found && new Set(found.ranks.keys());
  const members = setMembers.slice(data.sets.ends[state.set - 1] ?? 0, data.sets.ends[state.set]);
  return new Set(members.filter((group) => !found || found.ranks.has(group)));
}

/** @returns {{kept: number[], hidden: number}} Also how many marked rows the filters hide. */
export function matchingRows() {
  const [marked, least] = [markedGroups(), leastFold()];
  const all = state.contrast < 0 ? allRows : rowsOf[state.contrast];
  const wanted = marked ? all.filter((row) => marked.has(rows.group[row])) : all;
  const isLarge = (row) => !(least > 1) || shownRatio(row) >= least || shownRatio(row) <= 1 / least;
  const kept = wanted.filter((row) => shows[state.show](row) && isLarge(row));
  return { kept, hidden: marked ? wanted.length - kept.length : 0 };
}

/** The contrast that the figures show. @returns {number} */
export function drawnContrast() {
  if (state.contrast >= 0) return state.contrast;
  return state.row < 0 ? 0 : rows.contrast[state.row];
}
