// The panel of the chosen result: what it is, its ratio in every contrast, and its samples.
import { drawCurves } from "./curves.js";
import { allRows, changeClass, data, effectName, nameOf, noteOf, numbers, rows, texts } from "./data.js";
import { drawnContrast } from "./filter.js";
import { add, addTable, brief, byId, counted, ratioText } from "./format.js";
import { drawPeptides } from "./peptides.js";
import { drawSamples } from "./samples.js";
import { state, update, watch } from "./state.js";

/** @param {HTMLElement} panel @param {number[]} own @returns {void} */
function listContrasts(panel, own) {
  const interval = (row) => [numbers.From[row], numbers.To[row]].map(brief).filter(Boolean).join(" to ");
  const box = Object.assign(add(panel, "div", undefined, "contrasts"), { tabIndex: 0 });
  const headings = [data.family, effectName, `${data.level} interval`, "Adjusted p"];
  const lines = addTable(box, headings, own.map((row) => [
    data.contrasts[rows.contrast[row]].title + (noteOf(row) ? ` (${noteOf(row)})` : ""),
    ratioText(row), interval(row), brief(numbers["Adjusted p"][row]),
  ]), 1);
  own.forEach((row, i) => lines[i].classList.add(changeClass(rows.change[row])));
  const lacking = data.contrasts.length - own.length;
  if (lacking > 0) add(panel, "p", `This page lacks it in ${counted(lacking)} contrasts.`, "small");
}

/** @returns {void} */
function drawChosen() {
  const panel = byId("chosen");
  panel.replaceChildren();
  panel.classList.toggle("open", state.row >= 0);
  if (state.row < 0) {
    add(panel, "p", "Choose a point or a row to see it here.", "small");
    return;
  }
  const group = rows.group[state.row];
  add(panel, "button", "Close", "close").addEventListener("click", () => update({ row: -1 }));
  add(panel, "h3", nameOf(group)).ariaLive = "polite";
  const others = texts.map((column) => column.values[group]).filter((x) => x && x !== nameOf(group));
  add(panel, "p", others.join(" \u00b7 "), "small names");
  const own = allRows.filter((row) => rows.group[row] === group);
  listContrasts(panel, own.sort((a, b) => rows.contrast[a] - rows.contrast[b]));
  const drawn = own.find((row) => rows.contrast[row] === drawnContrast()) ?? state.row;
  if (data.curves) drawCurves(panel, group);
  if (data.peptides) drawPeptides(panel, drawn);
  if (!data.samples) return;
  if (group < data.samples.groups) {
    drawSamples(panel, drawn);
  } else {
    const leading = counted(data.samples.groups);
    add(panel, "p", `This page holds the samples of the leading ${leading}. The workbook has all.`);
  }
}

/** @returns {() => void} what draws it again */
export function startChosen() {
  byId("chosen").hidden = false;
  watch(["row", "contrast"], drawChosen);
  addEventListener("keydown", (event) => event.key === "Escape" && update({ row: -1 }));
  return drawChosen;
}
