// Three figures of the chosen contrast: its leading rows, its p-values, and its ratios by intensity.
import { Chart, fitted, linearAxis, rangeOf, ratioAxis } from "./chart.js";
import { UNCHANGED, data, nameOf, numbers, rows, rowsOf, shownRatio, upTo } from "./data.js";
import { drawnContrast } from "./filter.js";
import { add, brief, byId } from "./format.js";
import { conditionKey, valuesOf } from "./samples.js";
import { watch } from "./state.js";
import { changeItem, changesOf, ratioTitle } from "./volcano.js";

const HEAT_ROWS = 30;
const HEAT_ROW_HEIGHT = 13;
/** Shades on each side of white. */
const SHADES = 10;

/** @param {string} id @param {string} text @returns {void} */
function setCaption(id, text) {
  byId(id).querySelector("figcaption")?.remove();
  add(byId(id), "figcaption", text);
}

/** @param {number} shade @returns {string} */
function heatColour(shade) {
  const full = data.colours[shade > 0 ? 0 : 1].match(/\w\w/g).map((hex) => parseInt(hex, 16));
  return `rgb(${full.map((x) => Math.round(255 + ((x - 255) * Math.abs(shade)) / SHADES))})`;
}

/** @param {number} contrast @param {string} title @returns {void} */
function drawHeatmap(contrast, title) {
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
  const chart = new Chart(byId("heatmap"), `The smallest p-values, ${title}`, [
    swatch(`${brief(2 ** limit)} times the row's mean`, heatColour(SHADES)),
    swatch(`${brief(2 ** -limit)} times`, heatColour(-SHADES)), swatch("Not measured", "#b3b3b3"),
    ...conditionKey(),
  ], HEAT_ROW_HEIGHT * (leading.length + 1), 110);
  const { left, right, top } = chart.box;
  const width = (right - left) / data.samples.names.length;
  const cells = new Map();
  const paint = (colour, i, line) => cells.set(colour, `${cells.get(colour) ?? ""}M${
    (left + i * width).toFixed(1)} ${top + line * HEAT_ROW_HEIGHT}h${width}v${HEAT_ROW_HEIGHT}h${-width}z`);
  centred.forEach((values, line) => {
    const shadeOf = (x) => Math.round(SHADES * Math.max(Math.min(x / limit, 1), -1));
    values.forEach((x, i) => paint(Number.isNaN(x) ? "#b3b3b3" : heatColour(shadeOf(x)), i, line));
    const name = fitted(nameOf(rows.group[leading[line]]), left - 8);
    chart.write(name, left - 4, top + (line + 0.85) * HEAT_ROW_HEIGHT, { "text-anchor": "end" });
  });
  data.samples.condition.forEach((own, i) => paint(data.samples.colours[own], i, leading.length + 0.4));
  cells.forEach((d, fill) => chart.draw("path", { d, fill, "shape-rendering": "crispEdges" }));
  setCaption("heatmap", "Each column is a sample. The bar below gives its condition.");
}

/** @param {number} contrast @param {string} title @returns {void} */
function drawHistogram(contrast, title) {
  const counts = data.contrasts[contrast].histogram;
  const chart = new Chart(byId("histogram"), `The p-values before adjustment, ${title}`, [], 180);
  const up = linearAxis([0, 1.05 * Math.max(...counts, 1)], `Number of ${data.noun}`);
  chart.axes(linearAxis([0, 1], "p-value"), up);
  counts.forEach((count, i) => {
    const [from, to] = [i, i + 1].map((x) => x / counts.length);
    const corners = [[from, 0], [from, count], [to, count], [to, 0]];
    chart.line(corners, { fill: data.colours[UNCHANGED], stroke: "white" });
  });
  setCaption("histogram", "With no changes the bars are level. Changes make a peak at the left. " +
    "Bars that rise towards the right mean that the test is cautious.");
}

/** @param {number} contrast @param {string} title @returns {void} */
function drawIntensities(contrast, title) {
  const point = (row) => [Math.log10(numbers.Intensity[row]), Math.log2(numbers.Ratio[row])];
  const drawn = rowsOf[contrast].filter((row) => point(row).every(Number.isFinite));
  const key = changesOf(contrast).map(changeItem);
  const chart = new Chart(byId("intensity"), `Ratios by intensity, ${title}`, key, 260);
  const [across, up] = [0, 1].map((i) => rangeOf(drawn.map((row) => point(row)[i]), 0.05));
  const ticks = upTo(30).map((i) => ({ at: i - 10, text: brief(10 ** (i - 10)) }));
  chart.axes({ range: across, ticks, title: "Reporter intensity" }, ratioAxis(up, ratioTitle(contrast)));
  for (const change of changesOf(contrast).reverse()) {
    chart.scatter(drawn.filter((row) => rows.change[row] === change).map(point), changeItem(change));
  }
  const isInside = ([x, y]) => x >= across[0] && x <= across[1] && y >= up[0] && y <= up[1];
  const limits = [1, -1].map((sign) => (
    data.contrasts[contrast].envelope.map(([x, y]) => [Math.log10(x), sign * y]).filter(isInside)
  )).filter((line) => line.length > 1);
  limits.forEach((line) => chart.line(line, { stroke: "black" }));
  setCaption("intensity", `The points are ${data.noun}. Ratios scatter more at low intensity, so a ` +
    `larger change is needed there. ${limits.length > 0 ? data.envelopeCaption : ""}`);
}

/** @returns {() => void} what draws them again */
export function startChecks() {
  let shown = -1;
  const draw = () => {
    shown = drawnContrast();
    [drawHeatmap, drawHistogram, drawIntensities].forEach((x) => x(shown, data.contrasts[shown].title));
  };
  watch(["contrast", "row"], () => shown !== drawnContrast() && draw());
  return draw;
}
