// The table of pathways. Choosing one filters the results, and marks its members.
import { UNCHANGED, changeNames, data, upTo } from "./data.js";
import { brief, byId, counted } from "./format.js";
import { state, update, watch } from "./state.js";
import { Table } from "./table.js";

const SETS_IN_VIEW = 6;

/** @param {number} set @returns {string} */
export const setName = (set) => (data.sets.names[set] ?? "").replace(/_/g, " ");

/** @returns {import("./table.js").Column[]} */
function setColumns() {
  const { sets } = data;
  const number = (name, values, width) => (
    { name, width, value: (line) => values[line], text: (line) => brief(values[line] ?? NaN) }
  );
  const contrast = (line) => data.contrasts[sets.contrast[line]].title;
  return [
    { name: "Set", width: innerWidth < 640 ? 11 : 24, text: (line) => setName(sets.set[line]) },
    number("Ratio", sets.ratio, 4),
    number("Adjusted p", sets.adjusted, 6.5),
    { name: "Change", width: 8, text: (line) => changeNames[sets.change[line]] },
    number("Members", sets.size, 5.5),
    ...(data.contrasts.length > 1 ? [{ name: "Contrast", width: 11, text: contrast }] : []),
    { name: "Leading members", width: 24, text: (line) => sets.leading[line] },
    { name: "Mostly the same as", width: 24, text: (line) => setName(sets.similar[line]) },
  ];
}

/** @returns {void} */
export function startSets() {
  const { sets } = data;
  const isOf = (line) => state.contrast < 0 || sets.contrast[line] === state.contrast;
  const table = new Table(byId("sets"), "Pathways", setColumns(), SETS_IN_VIEW, {
    classOf: (line) => (sets.change[line] === UNCHANGED ? "unchanged" : `change-${sets.change[line]}`),
    isChosen: (line) => sets.set[line] === state.set && isOf(line),
    choose: (line) => update({ set: sets.set[line], contrast: sets.contrast[line] }),
  });
  const draw = () => {
    const words = byId("set-search").value.toLowerCase().split(/[\s_]+/);
    const matches = (line) => words.every((x) => setName(sets.set[line]).toLowerCase().includes(x));
    const lines = upTo(sets.set.length).filter((line) => isOf(line) && matches(line));
    const called = lines.filter((line) => sets.change[line] !== UNCHANGED).length;
    const showsAll = byId("set-similar").checked || words.some(Boolean);
    const shown = lines.filter((line) => showsAll || sets.similar[line] < 0);
    table.show(shown);
    byId("set-status").textContent = `${counted(called)} of ${counted(lines.length)} are significant.` +
      (shown.length < lines.length ? ` ${counted(lines.length - shown.length)} alike are hidden.` : "") +
      (sets.leftOut > 0 ? ` This page lacks ${counted(sets.leftOut)} with larger p-values.` : "");
  };
  watch(["contrast"], draw);
  ["set-search", "set-similar"].forEach((id) => byId(id).addEventListener("input", draw));
  byId("leave-set").addEventListener("click", () => {
    update({ set: -1 });
    byId("search").focus({ preventScroll: true });
  });
  watch(["set"], () => {
    table.draw();
    Object.assign(byId("leave-set"), {
      hidden: state.set < 0, textContent: `\u00d7 Only ${setName(state.set)}`,
    });
  });
}
