// One group in each sample: the values, their weights, and what the model fitted.
import { Chart, linearAxis, rangeOf } from "./chart.js";
import { data, nameOf, numbers, rows, unpack, upTo } from "./data.js";
import { add, addTable, listed } from "./format.js";

const MISSING = -32768;
const FULL_WEIGHT = 250;
const packedSamples = data.samples && {
  values: unpack(data.samples.values), means: unpack(data.samples.means),
  weights: unpack(data.samples.weights),
};

/** @param {"values" | "means"} part @param {number} group @param {number} count @returns {number[]} */
function logsOf(part, group, count) {
  const stored = upTo(count).map((i) => packedSamples[part]?.[group * count + i] ?? MISSING);
  return stored.map((x) => (x === MISSING ? NaN : x / 100));
}

/** @param {number} group @returns {number[]} */
export const valuesOf = (group) => logsOf("values", group, data.samples.names.length);

/** Over that of the group's heaviest sample. @param {number} group @returns {number[] | null} */
function weightsOf(group) {
  const [{ weights }, count] = [packedSamples, data.samples.names.length];
  return weights && upTo(count).map((i) => weights[group * count + i] / FULL_WEIGHT);
}

/** @returns {import("./chart.js").KeyItem[]} */
export const conditionKey = () => data.samples.conditions.map((text, i) => (
  { text, style: { stroke: data.samples.colours[i], "stroke-width": 8 } }
));

/**
 * A bar for each condition. For a slope, a line through the samples' weighted centre.
 * @param {number} row @param {any} axis @param {number[]} measured @returns {number[][][]}
 */
function fittedLines(row, axis, measured) {
  const { condition, conditions } = data.samples;
  const means = logsOf("means", rows.group[row], conditions.length);
  if (axis.centres) {
    return means.map((y, i) => [-0.7, 0.7].map((side) => [axis.centres[i] + side * axis.width, y]));
  }
  const [weights, slope] = [weightsOf(rows.group[row]), Math.log2(numbers.Ratio[row])];
  const total = (of) => measured.reduce((sum, i) => sum + (weights?.[i] ?? 1) * of(i), 0);
  const centre = total((i) => axis.places[i]) / total(() => 1);
  return means.map((mean, own) => {
    const alike = measured.filter((i) => means[condition[i]] === means[own]);
    const ends = rangeOf(alike.map((i) => axis.places[i]), 1e-6);
    return ends.map((x) => [x, mean + slope * (x - centre)]);
  });
}

/** @param {number[]} measured @returns {number[][]} the samples of each block that has several */
function blocksOf(measured) {
  const blocks = new Map();
  for (const i of measured.filter((sample) => data.samples.block[sample] >= 0)) {
    blocks.set(data.samples.block[i], [...(blocks.get(data.samples.block[i]) ?? []), i]);
  }
  return [...blocks.values()].filter((members) => members.length > 1);
}

/** @param {HTMLElement} panel @param {number} row @returns {void} */
export function drawSamples(panel, row) {
  const [{ samples }, group] = [data, rows.group[row]];
  const axis = samples.axes[samples.axisOf[rows.contrast[row]]];
  const [values, weights] = [valuesOf(group), weightsOf(group)];
  const measured = upTo(values.length).filter((i) => !Number.isNaN(values[i]));
  const fits = fittedLines(row, axis, measured).filter((line) => line.flat().every(Number.isFinite));
  const blocks = blocksOf(measured);
  const fit = { stroke: "black", "stroke-width": 2, "stroke-linecap": "butt", class: "fitted" };
  const link = { stroke: "#c4c4c4", class: "block" };
  const fitName = `Fitted ${axis.centres ? "mean" : "line"}${samples.isAdjusted ? ", adjusted" : ""}`;
  const key = [
    ...conditionKey(),
    fits.length > 0 && { text: fitName, shape: "bar", style: { ...fit, class: "" } },
    blocks.length > 0 && { text: "Matched samples", shape: "bar", style: { ...link, class: "" } },
    weights && { text: "Size: weight in the fit", shape: "ring", style: { stroke: "#444" } },
  ].filter(Boolean);
  const chart = new Chart(add(panel, "figure"), `${nameOf(group)} in each sample`, key, 190);
  const ticks = axis.breaks.map((at, i) => ({ at, text: axis.labels[i] }));
  const edges = (axis.centres ?? []).flatMap((x) => [x - axis.width, x + axis.width]);
  chart.axes(
    { range: rangeOf([...axis.places, ...edges], 0.06), ticks, title: axis.title, start: axis.start },
    linearAxis(rangeOf([...values, ...fits.flat().map((point) => point[1])], 0.1), samples.title),
  );
  const point = (i) => [axis.places[i], values[i]];
  const links = blocks.map((members) => chart.line(members.map(point).sort((a, b) => a[0] - b[0]), link));
  const hovered = add(panel, "p", "Point at a sample to see its name.", "small hovered");
  /** @type {Element[]} */
  const dots = [];
  const light = (sample) => {
    const block = blocks.findIndex((members) => members.includes(sample));
    const partners = (blocks[block] ?? []).filter((i) => i !== sample);
    dots.forEach((dot, i) => dot.classList.toggle("lit", i === sample || partners.includes(i)));
    links.forEach((line, i) => line.classList.toggle("lit", i === block));
    const names = listed(partners.map((i) => samples.names[i]), 6);
    hovered.textContent = dots[sample].textContent + (names && `. Matched with ${names}.`);
  };
  for (const i of measured) {
    const weight = weights ? `, weight ${weights[i].toFixed(2)}` : "";
    const text = `${samples.names[i]}: ${values[i].toFixed(2)}${weight}`;
    dots[i] = chart.draw("circle", {
      cx: chart.x(axis.places[i]), cy: chart.y(values[i]), opacity: 0.85,
      r: Math.max(5 * Math.sqrt(weights?.[i] ?? 1), 1.5), fill: samples.colours[samples.condition[i]],
      stroke: "transparent", "stroke-width": 5,
    });
    chart.draw("title", {}, text, dots[i]);
    dots[i].addEventListener("pointerenter", () => light(i));
  }
  fits.forEach((line) => chart.line(line, { ...fit, "pointer-events": "none" }));
  listValues(panel, values, weights);
}

/** @param {HTMLElement} panel @param {number[]} values @param {number[] | null} weights @returns {void} */
function listValues(panel, values, weights) {
  const [{ samples }, details] = [data, add(panel, "details")];
  add(details, "summary", "The values");
  const headings = ["Sample", "Condition", samples.title, ...(weights ? ["Weight"] : [])];
  addTable(details, headings, values.map((value, i) => [
    samples.names[i], samples.conditions[samples.condition[i]],
    Number.isNaN(value) ? "not measured" : value.toFixed(2), weights?.[i].toFixed(2),
  ].slice(0, headings.length)), 2);
}
