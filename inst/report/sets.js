// The table of pathways. Choosing one filters the results, and marks its members.
import { changeClass, changeNames, data, isCalled, upTo } from "./data.js";
import { contrastWords, setName } from "./filter.js";
import { add, brief, byId, counted } from "./format.js";
import { downloadTable } from "./save.js";
import { state, update, watch } from "./state.js";
import { Table } from "./table.js";

const SETS_IN_VIEW = 5;

/** @param {string} text @returns {string[]} */
const wordsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

/** @param {(set: number) => string} name @returns {import("./table.js").Column[]} */
function setColumns(name) {
  const { sets } = data;
  const number = (title, values, width) => ({
    name: title, width, value: (line) => values[line] ?? NaN, text: (line) => brief(values[line] ?? NaN),
  });
  const [width, lines] = innerWidth < 640 ? [11.5, 3] : [24, 2];
  return [
    { name: "Pathway", width, lines, text: (line) => name(sets.set[line]) },
    number("Ratio", sets.ratio, 3.75),
    number("Adjusted p", sets.adjusted, 6.25),
    { name: "Change", width: 8, text: (line) => changeNames[sets.change[line]] },
    number("Members", sets.size, 5.5),
    { name: "Contrast", width: 11, text: (line) => data.contrasts[sets.contrast[line]].title },
    number("From", sets.lower, 4.5), number("To", sets.upper, 4.5), number("p", sets.p, 5),
    { name: "Leading members", width: 24, lines, text: (line) => sets.leading[line] },
    { name: "Mostly the same as", width: 24, lines, text: (line) => name(sets.similar[line]) },
  ];
}

/** Without the collection's name, if all start with it. @returns {(set: number) => string} */
function shortNames() {
  const prefix = data.sets.names[0]?.match(/^[^_]+_/)?.[0] ?? "";
  const isShared = data.sets.names.length > 1 && data.sets.names.every((x) => x.startsWith(prefix));
  return (set) => setName(set).slice(isShared ? prefix.length : 0);
}

/** @param {number} line @returns {boolean} */
const isOfContrast = (line) => state.contrast < 0 || data.sets.contrast[line] === state.contrast;

/** @param {Table} table @returns {void} */
function listSets(table) {
  const [{ sets }, words] = [data, wordsOf(byId("set-search").value)];
  const tested = upTo(sets.set.length).filter(isOfContrast);
  const lines = tested.filter((line) => {
    const name = wordsOf(sets.names[sets.set[line]]).join("");
    return words.every((word) => name.includes(word));
  });
  const showsAll = byId("set-similar").checked || words.length > 0;
  const shown = lines.filter((line) => showsAll || sets.similar[line] < 0);
  const whyEmpty = tested.length === 0 ? `This page has no pathway for ${contrastWords()}.` :
    `None of the ${counted(tested.length)} tested pathways has all these words in its name.`;
  table.show(shown, lines.length > 0 ? "Each is mostly the same as another pathway." : whyEmpty);
  const called = lines.filter((line) => isCalled(sets.change[line])).length;
  byId("set-status").textContent = [
    lines.length > 0 && `${counted(called)} of ${counted(lines.length)} are significant.`,
    shown.length < lines.length && `${counted(lines.length - shown.length)} similar ones are hidden.`,
    sets.leftOut > 0 && `This page lacks ${counted(sets.leftOut)} with larger p-values.`,
  ].filter(Boolean).join(" ");
  byId("set-download").disabled = shown.length === 0;
}

/** The table may have cut its name. @returns {void} */
function describeChosenSet() {
  const [{ sets }, place] = [data, byId("set-chosen")];
  const line = upTo(sets.set.length).find((x) => sets.set[x] === state.set && isOfContrast(x));
  place.hidden = state.set < 0;
  place.replaceChildren();
  add(place, "strong", setName(state.set));
  if (line !== undefined) place.append(`. Leading members: ${sets.leading[line]}.`);
  Object.assign(byId("leave-set"), {
    hidden: state.set < 0, textContent: `\u00d7 Only ${setName(state.set)}`,
  });
}

/** @returns {void} */
export function startSets() {
  const { sets } = data;
  const table = new Table(byId("sets"), "Pathways", setColumns(shortNames()), SETS_IN_VIEW, {
    classOf: (line) => changeClass(sets.change[line]),
    isChosen: (line) => sets.set[line] === state.set && isOfContrast(line),
    choose: (line) => update({ set: sets.set[line], contrast: sets.contrast[line] }),
  });
  watch(["contrast"], () => listSets(table));
  watch(["set"], () => table.draw());
  watch(["set", "contrast"], describeChosenSet);
  for (const id of ["set-search", "set-similar"]) {
    byId(id).addEventListener("input", () => listSets(table));
  }
  byId("set-download").addEventListener("click", () => {
    const parts = ["pathways", contrastWords(), byId("set-search").value.trim()].filter(Boolean);
    downloadTable(setColumns((set) => sets.names[set] ?? ""), table.items, parts);
  });
  byId("leave-set").addEventListener("click", () => {
    update({ set: -1 });
    byId("search").focus({ preventScroll: true });
  });
}
