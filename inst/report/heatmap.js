// The leading rows of a contrast, in each sample.
import { Chart, fitted, widthOf } from "./chart.js";
import { data, nameOf, rows, rowsOf, shownRatio } from "./data.js";
import { brief, byId, setCaption } from "./format.js";
import { conditionKey, valuesOf } from "./samples.js";

const HEAT_ROWS = 30;
const HEAT_ROW_HEIGHT = 13;
/** Shades on each side of white. */
const SHADES = 10;
/** More columns than these would make a figure that is too wide to save. */
const MOST_NAMED_COLUMNS = 400;
const NAMED_COLUMN_WIDTH = 11;

/** @param {number} shade @returns {string} */
function heatColour(shade) {
  const full = data.colours[shade > 0 ? 0 : 1].match(/\w\w/g).map((hex) => parseInt(hex, 16));
  return `rgb(${full.map((x) => Math.round(255 + ((x - 255) * Math.abs(shade)) / SHADES))})`;
}

/** @param {number} contrast @param {string} title @returns {void} */
export function drawHeatmap(contrast, title) {
  const isHeld = (row) => rows.group[row] < (data.samples?.groups ?? 0) && shownRatio(row) > 0;
  const leading = rowsOf[contrast].filter(isHeld).slice(0, HEAT_ROWS);
  byId("heatmap").hidden = true;
  if (leading.length === 0) return;
  const centred = leading.sort((a, b) => shownRatio(b) - shownRatio(a)).map((row) => {
    const values = valuesOf(rows.group[row]);
    const known = values.filter(Number.isFinite);
    const mean = known.reduce((a, b) => a + b, 0) / known.length;
    return values.map((x) => x - mean);
  });
  const sizes = centred.flat().filter(Number.isFinite).map(Math.abs).sort((a, b) => a - b);
  const limit = Math.max(sizes[Math.floor(0.98 * sizes.length)] ?? 0, 0.1);
  const swatch = (text, fill) => (
    { text, shape: "square", style: { fill, stroke: fill, "stroke-width": 4 } }
  );
  const names = data.samples.names.length > MOST_NAMED_COLUMNS ? [] :
    data.samples.names.map((name) => fitted(name, 160));
  const labels = leading.map((row) => fitted(nameOf(rows.group[row]), 140));
  const left = 8 + Math.max(...labels.map((label) => widthOf(label)));
  const below = 32 + Math.max(0, ...names.map((name) => widthOf(name)));
  const chart = new Chart(byId("heatmap"), `The smallest p-values, ${title}`, [
    swatch(`${brief(2 ** limit)} times the row's mean`, heatColour(SHADES)),
    swatch(`${brief(2 ** -limit)} times`, heatColour(-SHADES)), swatch("Not measured", "#b3b3b3"),
    ...conditionKey(),
  ], HEAT_ROW_HEIGHT * (leading.length + 1), { left, below, across: NAMED_COLUMN_WIDTH * names.length });
  const { right, top, bottom } = chart.box;
  const width = (right - left) / data.samples.names.length;
  const cells = new Map();
  const paint = (colour, i, line) => cells.set(colour, `${cells.get(colour) ?? ""}M${
    (left + i * width).toFixed(1)} ${top + line * HEAT_ROW_HEIGHT}h${width}v${HEAT_ROW_HEIGHT}h${-width}z`);
  centred.forEach((values, line) => {
    const shadeOf = (x) => Math.round(SHADES * Math.max(Math.min(x / limit, 1), -1));
    values.forEach((x, i) => paint(Number.isNaN(x) ? "#b3b3b3" : heatColour(shadeOf(x)), i, line));
    chart.write(labels[line], left - 4, top + (line + 0.85) * HEAT_ROW_HEIGHT, { "text-anchor": "end" });
  });
  data.samples.condition.forEach((own, i) => paint(data.samples.colours[own], i, leading.length + 0.4));
  cells.forEach((d, fill) => chart.draw("path", { d, fill, "shape-rendering": "crispEdges" }));
  names.forEach((name, i) => chart.write(name, -bottom - 10, left + (i + 0.5) * width + 4, {
    transform: "rotate(-90)", "text-anchor": "end", "font-size": 11, class: "sample",
  }));
  setCaption("heatmap", "Each column is a sample. The bar below gives its condition.");
}
