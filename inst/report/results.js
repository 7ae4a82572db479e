// The table of results, its filters, and the ways to take its rows away.
import { allRows, changeClass, changeNames, data, nameOf, noteOf, numbers, rows } from "./data.js";
import { shownEffect, testedGroups, texts, upTo } from "./data.js";
import { choiceWords, contrastWords, leastFold, matchingRows, searched } from "./filter.js";
import { add, brief, byId, counted, listed, ratioText } from "./format.js";
import { copy, downloadTable } from "./save.js";
import { pasteAsList } from "./search.js";
import { state, update, watch } from "./state.js";
import { Table } from "./table.js";

/** @typedef {import("./table.js").Column} Column */

const listColumn = texts.find((column) => column.name === "Gene") ?? texts[0];
const listNoun = `${listColumn.name.toLowerCase()}s`;

/** @param {typeof texts[0]} column @returns {Column} */
const textColumn = ({ name, values }) => (
  { name, width: name === "Description" ? 24 : 10, text: (row) => values[rows.group[row]] ?? "" }
);

/** @param {string} name @returns {Column} */
const numberColumn = (name) => ({
  name, width: Math.max(0.45 * name.length + 2, data.curves ? 5.25 : 4.5), value: (row) => numbers[name][row],
  text: (row) => brief(numbers[name][row]),
});

/** Sites and peptides differ at their end, so they get what room there is. @returns {number} in rem */
function nameWidth() {
  const leading = texts[0].values.slice(0, 200).map((name) => name?.split(";")[0].length ?? 0);
  return Math.min(Math.max(0.55 * Math.max(...leading) + 1, 8.5), innerWidth < 640 ? 9.75 : 18);
}

/** What a narrow screen must show comes first. @returns {Column[]} */
function resultColumns() {
  const [ratio, adjusted, ...others] = Object.keys(numbers).map(numberColumn);
  const contrast = (row) => data.contrasts[rows.contrast[row]].title;
  return [
    { name: texts[0].name, width: nameWidth(), text: (row) => nameOf(rows.group[row]) },
    { ...ratio, value: shownEffect, text: ratioText },
    adjusted,
    { name: "Change", width: 8, text: (row) => changeNames[rows.change[row]] },
    ...(data.contrasts.length > 1 ? [{ name: data.family, width: 11, text: contrast }] : []),
    ...others.slice(0, 2),
    ...texts.slice(1).map(textColumn),
    ...(data.rows.notes.some(Boolean) ? [{ name: "Note", width: 14, text: noteOf }] : []),
    ...others.slice(2),
  ];
}

/** @returns {number[]} */
const chosenContrasts = () => (state.contrast < 0 ? upTo(data.contrasts.length) : [state.contrast]);

/** @param {number} count @param {number} hidden @returns {string} */
function statusText(count, hidden) {
  const sum = (field) => chosenContrasts().reduce((all, i) => all + data.contrasts[i][field], 0);
  const lacking = searched()?.lacking ?? [];
  return [
    `${counted(count)} ${count === 1 ? "row" : "rows"}.`,
    hidden > 0 && `The filters hide ${counted(hidden)} more.`,
    lacking.length > 0 && `Not found: ${listed(lacking, 10)}.`,
    Number.isNaN(leastFold()) && "The least fold change is not a positive number, and is ignored.",
    sum("leftOut") > 0 && `This page lacks ${counted(sum("leftOut"))} rows, of which ` +
      `${counted(sum("callsLeftOut"))} are significant.`,
  ].filter(Boolean).join(" ");
}

/**
 * Each name once, and of several in a group the first.
 * @param {number[]} groups @param {string} what they are @returns {void}
 */
function copyNames(groups, what) {
  const names = [...new Set(groups)].map((group) => listColumn.values[group]?.split(";")[0].trim());
  const distinct = [...new Set(names.filter(Boolean))];
  const unnamed = names.filter((name) => !name).length;
  const rest = unnamed > 0 ? `; ${counted(unnamed)} more have no name` : "";
  copy(distinct.join("\n"), byId("taken"), `${what}: copied ${counted(distinct.length)}${rest}.`);
}

/** @param {number[]} shown @returns {void} */
function downloadRows(shown) {
  const columns = [
    ...texts.map(textColumn),
    { name: data.family, text: (row) => data.contrasts[rows.contrast[row]].title },
    { name: "Change", text: (row) => changeNames[rows.change[row]] },
    ...Object.keys(numbers).map(numberColumn),
    { name: "Note", text: noteOf },
  ];
  downloadTable(columns, shown, [data.noun, ...choiceWords()]);
  byId("taken").textContent = `Downloaded ${counted(shown.length)} rows.`;
}

/** @param {HTMLSelectElement} select @returns {void} */
function bindContrast(select) {
  const option = (title, i) => add(select, "option", title).setAttribute("value", i);
  data.contrasts.forEach(({ title }, i) => option(title, i));
  if (data.contrasts.length > 1) option(`all ${data.family.toLowerCase()}s`, -1);
  select.parentElement.hidden = data.contrasts.length === 1;
  select.addEventListener("change", () => update({ contrast: Number(select.value) }));
  watch(["contrast"], () => { select.value = String(state.contrast); });
}

/** @returns {void} */
function bindFilters() {
  document.querySelectorAll("select.contrast").forEach(bindContrast);
  for (const key of /** @type {const} */ (["search", "show", "least"])) {
    byId(key).value = state[key];
    byId(key).addEventListener("input", () => update({ [key]: byId(key).value }));
  }
  byId("least").parentElement.hidden = !numbers.Ratio;
  pasteAsList(byId("search"));
}

/** @returns {void} */
export function startResults() {
  bindFilters();
  const height = Math.min(Number(byId("table").dataset.rows), allRows.length);
  const table = new Table(byId("table"), "Results", resultColumns(), height, {
    classOf: (row) => changeClass(rows.change[row]),
    isChosen: (row) => row === state.row,
    choose: (row) => update({ row }),
  });
  watch(["contrast", "search", "show", "least", "set"], () => {
    const [{ kept, hidden, whyEmpty }, found] = [matchingRows(), searched()];
    table.show(kept, whyEmpty, (row) => found?.ranks.get(rows.group[row]) ?? 0);
    byId("status").textContent = statusText(kept.length, hidden);
    byId("taken").textContent = "";
    byId("copy").disabled = byId("download").disabled = kept.length === 0;
  });
  watch(["row"], () => table.draw());
  byId("copy").textContent = `Copy these ${listNoun}`;
  byId("copy").addEventListener("click", () => (
    copyNames(table.items.map((row) => rows.group[row]), choiceWords().join(", "))
  ));
  byId("download").addEventListener("click", () => downloadRows(table.items));
  Object.assign(byId("background"), {
    textContent: `Copy all tested ${listNoun}, as a background`, hidden: !data.tested,
  }).addEventListener("click", () => (
    copyNames(testedGroups(chosenContrasts()), `Tested in ${contrastWords()}`)
  ));
}
