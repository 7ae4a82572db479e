// The peptides of the chosen one's protein, along its sequence.
import { Chart, linearAxis, rangeOf, ratioAxis } from "./chart.js";
import { data, numbers, rows, rowsOf, unpack } from "./data.js";
import { add, brief } from "./format.js";
import { update } from "./state.js";
import { changeItem, changesOf } from "./volcano.js";

const places = data.peptides && {
  protein: unpack(data.peptides.protein), start: unpack(data.peptides.start),
  end: unpack(data.peptides.end),
};

/** @param {HTMLElement} panel @param {number} chosen a row @returns {void} */
export function drawPeptides(panel, chosen) {
  const [contrast, protein] = [rows.contrast[chosen], places.protein[rows.group[chosen]]];
  const drawn = rowsOf[contrast].filter((row) => (
    places.protein[rows.group[row]] === protein && places.start[rows.group[row]] > 0 &&
    Number.isFinite(Math.log2(numbers.Ratio[row]))
  ));
  if (drawn.length === 0) return;
  const ends = (row) => [places.start[rows.group[row]], places.end[rows.group[row]]];
  const bar = (change) => ({ ...changeItem(change), shape: "bar" });
  const title = `The peptides of this protein, ${data.contrasts[contrast].title}`;
  const figure = add(panel, "figure", undefined, "peptides");
  const chart = new Chart(figure, title, [
    ...changesOf(contrast).map(bar),
    { text: "Chosen", shape: "bar", style: { stroke: "black", "stroke-width": 8 } },
    { text: `${data.level} interval`, shape: "upright", style: { stroke: "#444" } },
  ], 150);
  const logs = drawn.map((row) => Math.log2(numbers.Ratio[row]));
  const [across, up] = [rangeOf([1, ...drawn.flatMap(ends)], 0.03), rangeOf([-0.5, 0.5, ...logs], 0.2)];
  chart.axes(linearAxis(across, "Position in the protein"), ratioAxis(up, "Ratio"));
  chart.line(across.map((x) => [x, 0]), { stroke: "#444" });
  drawn.forEach((row, i) => {
    const [[start, end], { style }] = [ends(row), changeItem(rows.change[row])];
    const limits = [numbers.From[row], numbers.To[row]].map((x) => (
      [(start + end) / 2, Math.min(Math.max(Math.log2(x), up[0]), up[1])]
    ));
    if (limits.flat().every(Number.isFinite)) chart.line(limits, { ...style, "stroke-width": 1 });
    const extent = [[start, logs[i]], [end, logs[i]]];
    if (row === chosen) chart.line(extent, { stroke: "black", "stroke-width": 10 });
    const line = chart.line(extent, { ...style, "stroke-width": 6, opacity: 1, class: "peptide" });
    chart.draw("title", {}, `${start} to ${end}: ${brief(numbers.Ratio[row])}`, line);
    line.addEventListener("click", () => update({ row }));
  });
}
