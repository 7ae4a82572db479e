// Which rows the reader's choices leave.
import { allRows, data, isCalled, noteOf, rows, rowsOf, shownRatio, unpack } from "./data.js";
import { counted } from "./format.js";
import { knownNames, search } from "./search.js";
import { state } from "./state.js";

const setMembers = data.sets && Array.from(unpack(data.sets.members));

/** Each choice of "Show". @type {Record<string, {keeps: (row: number) => boolean, words: string}>} */
const shows = {
  all: { keeps: () => true, words: "" },
  significant: { keeps: (row) => isCalled(rows.change[row]), words: "significant" },
  up: { keeps: (row) => rows.change[row] === 0, words: "up" },
  down: { keeps: (row) => rows.change[row] === 1, words: "down" },
  alone: { keeps: (row) => noteOf(row).startsWith("only in "), words: "seen on one side only" },
};

/** @param {number} set @returns {string} */
export const setName = (set) => (data.sets?.names[set] ?? "").replace(/_/g, " ");

/** @returns {string} */
export const contrastWords = () => (
  data.contrasts[state.contrast]?.title ?? `all ${data.family.toLowerCase()}s`
);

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

/** @param {number} count the rows that came this far @returns {string} */
function whyNoneShown(count) {
  if (data.contrasts[state.contrast]?.kind === "any" && ["up", "down"].includes(state.show)) {
    return "A test of any difference has no direction. Show the significant rows instead.";
  }
  const { words } = shows[state.show];
  return count === 1 ? `The one row is not ${words}.` : `None of the ${counted(count)} rows is ${words}.`;
}

/**
 * Also how many marked rows the filters hide, and which choice left no row, if one did.
 * @returns {{kept: number[], hidden: number, whyEmpty: string}}
 */
export function matchingRows() {
  const [found, marked, least] = [searched(), markedGroups(), leastFold()];
  let kept = state.contrast < 0 ? allRows : rowsOf[state.contrast];
  let whyEmpty = kept.length > 0 ? "" : "This page holds no row of this contrast.";
  /** @type {(keeps: (row: number) => boolean, why: (count: number) => string) => number} */
  const narrow = (keeps, why) => {
    const count = kept.length;
    kept = kept.filter(keeps);
    if (count > 0 && kept.length === 0) whyEmpty = why(count);
    return kept.length;
  };
  narrow((row) => !found || found.ranks.has(rows.group[row]), () => (
    found.ranks.size > 0 ? "This page lacks the matches in this contrast." :
      `Nothing matches the search. ${knownNames()}`
  ));
  const wanted = narrow((row) => !marked || marked.has(rows.group[row]), () => (
    `${found ? "No match of the search" : "No row of this page"} is in ${setName(state.set)}. ` +
    "Close the pathway, above, to see the others."
  ));
  narrow(shows[state.show].keeps, whyNoneShown);
  narrow(
    (row) => !(least > 1) || shownRatio(row) >= least || shownRatio(row) <= 1 / least,
    () => `None of these rows changes by ${foldWords()}.`,
  );
  return { kept, hidden: marked ? wanted - kept.length : 0, whyEmpty };
}

/** @returns {string} */
const foldWords = () => `at least ${Number(leastFold().toPrecision(3))}-fold`;

/** The reader's choices, to name what is taken away. @returns {string[]} */
export const choiceWords = () => [
  contrastWords(), setName(state.set), shows[state.show].words, leastFold() > 1 ? foldWords() : "",
  searched() ? `matching ${state.search.trim().slice(0, 40)}` : "",
].filter(Boolean);

/** The contrast that the figures show. @returns {number} */
export function drawnContrast() {
  if (state.contrast >= 0) return state.contrast;
  return state.row < 0 ? 0 : rows.contrast[state.row];
}
