// Dose and melting curves: where each lies in the main figure, and the chosen group's own.
import { Chart, linearAxis, rangeOf, ratioAxis } from "./chart.js";
import { data, nameOf, unpack, upTo } from "./data.js";
import { add, brief, counted } from "./format.js";

/** @typedef {import("./chart.js").Axis} Axis */

const ABSENT = -32768;
const traces = data.curves && Object.fromEntries(
  ["across", "up", "logs", "isBound", "line", "reach"].map((part) => [part, unpack(data.curves[part])]),
);

/** @param {number} row @returns {number[]} */
export const effectPoint = (row) => [traces.across[row], traces.up[row]];

/** @type {Record<string, (range: number[], title: string) => Axis>} */
const axisKinds = {
  linear: linearAxis,
  ratio: ratioAxis,
  dose: (range, title) => {
    const ticks = linearAxis(range, "").ticks.filter(({ at }) => range[1] - range[0] < 2 || at % 1 === 0);
    return { range, title, ticks: ticks.map(({ at }) => ({ at, text: brief(10 ** at) })) };
  },
};

/** @param {number[]} across @param {number[]} up @returns {Axis[]} */
export const effectAxes = (across, up) => (
  data.curves.axes.map(({ kind, title }, i) => axisKinds[kind]([across, up][i], title))
);

/** @param {string} part @param {number} start @param {number} count @returns {number[]} */
const storedLogs = (part, start, count) => upTo(count).map((i) => (
  traces[part][start + i] === ABSENT ? NaN : traces[part][start + i] / 1000
));

/** @param {HTMLElement} panel @param {number} group @returns {void} */
export function drawCurves(panel, group) {
  const { axis, colours, condition, conditions, grid, groups, places } = data.curves;
  if (group >= groups) {
    add(panel, "p", `This page holds the curves of the leading ${counted(groups)}.`);
    return;
  }
  const heights = storedLogs("logs", group * places.length, places.length).map(Math.exp);
  const isBound = (i) => traces.isBound[group * places.length + i] > 0;
  const lines = conditions.map((_, own) => {
    const start = (group * conditions.length + own) * grid.length;
    const [line, reach] = ["line", "reach"].map((part) => storedLogs(part, start, grid.length));
    return [0, -1, 1].map((side) => grid.map((x, i) => [x, Math.exp(line[i] + side * reach[i])]));
  });
  const dot = (own) => ({ text: conditions[own], style: { stroke: colours[own], "stroke-width": 7 } });
  const bound = { text: "Not detected: under this", shape: "triangle", style: { stroke: "#444" } };
  const key = [
    ...(conditions.length > 1 ? conditions.map((_, own) => dot(own)) : []),
    { text: `Fit, and ${data.level} band`, shape: "bar", style: { stroke: "#444", "stroke-width": 2 } },
    ...(places.some((_, i) => isBound(i)) ? [bound] : []),
  ];
  const chart = new Chart(add(panel, "figure", undefined, "curves"), nameOf(group), key, 220);
  const top = rangeOf([0, 1, ...heights, ...lines.flatMap((x) => x[0].map((at) => at[1]))], 0.08)[1];
  chart.axes({ ...axis, range: rangeOf(places, 0.05) }, linearAxis([0, top], "Over the start"));
  lines.forEach(([line, lower, upper], own) => {
    if (Number.isNaN(line[0][1])) return;
    const band = [...lower, ...upper.reverse()].map(([x, y]) => [x, Math.min(y, top)]);
    chart.line(band, { fill: colours[own], opacity: 0.15 });
    chart.line(line, { stroke: colours[own], "stroke-width": 2, class: "curve" });
    const shown = upTo(places.length).filter((i) => condition[i] === own && !Number.isNaN(heights[i]));
    const points = (bounds) => shown.filter((i) => isBound(i) === bounds).map((i) => [places[i], heights[i]]);
    chart.scatter(points(false), { text: "", style: { ...dot(own).style, opacity: 0.8, class: "points" } });
    chart.scatter(points(true), { ...bound, style: { stroke: colours[own] } });
  });
}
