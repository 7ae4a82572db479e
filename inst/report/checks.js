// Three figures of the chosen contrast: its leading rows, its p-values, and its ratios by intensity.
import { Chart, linearAxis, rangeOf, ratioAxis } from "./chart.js";
import { UNCHANGED, data, numbers, rows, rowsOf, upTo } from "./data.js";
import { drawnContrast } from "./filter.js";
import { brief, byId, setCaption } from "./format.js";
import { drawHeatmap } from "./heatmap.js";
import { watch } from "./state.js";
import { changeItem, changesOf, ratioTitle } from "./volcano.js";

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
    "Bars that rise towards the right mean that the test is conservative.");
}

/** @param {number} contrast @param {string} title @returns {void} */
function drawIntensities(contrast, title) {
  const point = (row) => [Math.log10(numbers.Intensity[row]), Math.log2(numbers.Ratio[row])];
  const drawn = rowsOf[contrast].filter((row) => point(row).every(Number.isFinite));
  const key = changesOf(contrast).map(changeItem);
  const limit = { text: "Limits of noise", shape: "bar", style: { stroke: "black" } };
  if (data.contrasts[contrast].envelope.length > 1) key.push(limit);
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
  limits.forEach((line) => chart.line(line, limit.style));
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
