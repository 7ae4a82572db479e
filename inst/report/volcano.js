// The volcano plot of one contrast. A click, or an arrow key, chooses a point.
import { Chart, fitted, linearAxis, rangeOf, ratioAxis, widthOf } from "./chart.js";
import { effectAxes, effectPoint } from "./curves.js";
import { UNCHANGED, changeNames, data, nameOf, numbers, rows, rowsOf, shownRatio } from "./data.js";
import { drawnContrast, markedGroups, setName } from "./filter.js";
import { byId } from "./format.js";
import { state, update, watch } from "./state.js";

const MOST_LABELS = 10;
/** In pixels. */
const REACH = 15;
const RING_REACH = 6;
const markShapes = ["dot", "triangle", "square"];
const markNames = [
  "", data.curves ? "Unfinished: at its one limit" : "Bound: absent on one side",
  "Not adjusted for its protein",
];

/** @param {number} change @returns {import("./chart.js").KeyItem} */
export const changeItem = (change) => ({
  text: changeNames[change],
  style: { stroke: data.colours[change], "stroke-width": change === UNCHANGED ? 3 : 4.5, opacity: 0.75 },
});

/** @param {number} contrast @returns {number[]} the kinds of change that it can have */
export const changesOf = (contrast) => (
  { any: [2, 3], shift: [0, 1, 2, 3], curve: [0, 1] }[data.contrasts[contrast].kind] ?? [0, 1, 3]
);

/** @param {number} contrast @returns {string} */
export function ratioTitle(contrast) {
  const titles = { any: "Highest condition over lowest", slope: "Ratio for each unit" };
  return titles[data.contrasts[contrast].kind] ?? "Ratio";
}

/** @type {(row: number) => number[]} */
const pointOf = data.curves ? effectPoint : (row) => (
  [Math.log2(shownRatio(row)), -Math.log10(Math.max(numbers.p[row], 1e-300))]
);

/**
 * @type {{chart: Chart, drawn: number[], members: number[], labelled: number[], marks: Element[],
 *   labels: {row: number, x: number, y: number, half: number}[]}}
 */
let volcano;

/** @returns {void} */
function drawVolcano() {
  const [contrast, marked] = [drawnContrast(), markedGroups()];
  const drawn = rowsOf[contrast].filter((row) => pointOf(row).every(Number.isFinite));
  const marks = [1, 2].filter((mark) => drawn.some((row) => rows.mark[row] === mark));
  const ringed = {
    text: state.set < 0 ? "Matches the search" : setName(state.set), shape: "ring",
    style: { stroke: "black", "stroke-width": 0.8 },
  };
  const key = [
    ...changesOf(contrast).map(changeItem), ...(marked ? [ringed] : []),
    ...marks.map((x) => ({ text: markNames[x], shape: markShapes[x], style: { stroke: "#444" } })),
  ];
  const { title, leftOut } = data.contrasts[contrast];
  const whole = `${title}: ${data.noun} at adjusted p < ${data.alpha}`;
  const chart = new Chart(byId("volcano"), whole + (leftOut ? ", in part" : ""), key, 300, {
    left: data.curves ? 66 : undefined,
  });
  const points = [data.curves?.origin ?? [0, 0], ...drawn.map(pointOf)];
  const [across, up] = [0, 1].map((i) => rangeOf(points.map((point) => point[i]), 0.07));
  // The highest point has its name above it.
  up[1] += 0.06 * (up[1] - up[0]);
  const axes = data.curves ? effectAxes(across, up) :
    [ratioAxis(across, ratioTitle(contrast)), linearAxis(up, "\u2212log10 p")];
  chart.axes(axes[0], axes[1]);
  for (const change of changesOf(contrast).reverse()) {
    markShapes.forEach((shape, mark) => {
      const own = drawn.filter((row) => rows.change[row] === change && rows.mark[row] === mark);
      const style = { ...changeItem(change).style, ...(mark > 0 ? { "stroke-width": 1.2 } : {}) };
      chart.scatter(own.map(pointOf), { text: "", shape, style });
    });
  }
  const members = marked ? drawn.filter((row) => marked.has(rows.group[row])) : [];
  chart.scatter(members.map(pointOf), ringed);
  const labelled = marked ? members : drawn.filter((row) => rows.change[row] !== UNCHANGED);
  volcano = { chart, drawn, members, labelled: labelled.slice(0, MOST_LABELS), marks: [], labels: [] };
  byId("volcano").dataset.shows = `${setName(state.set)} ${state.search}`.trim();
  drawLabels();
}

/** @returns {number | undefined} the chosen group's row in this plot */
const chosenPoint = () => volcano.drawn.find((row) => rows.group[row] === rows.group[state.row]);

/** The chosen point is ringed and named first, and no other name covers it. @returns {void} */
function drawLabels() {
  const { chart, labelled } = volcano;
  volcano.marks.splice(0).forEach((mark) => mark.remove());
  volcano.labels = [];
  const [chosen, taken] = [chosenPoint(), []];
  for (const row of new Set([chosen, ...labelled].filter((x) => x !== undefined))) {
    const [x, y] = [chart.x(pointOf(row)[0]), chart.y(pointOf(row)[1])];
    const text = fitted(nameOf(rows.group[row]), 150);
    const half = widthOf(text, row === chosen) / 2 + 2;
    const label = {
      row, half, x: Math.min(Math.max(x, chart.box.left + half), chart.box.right - half),
      y: y - (row === chosen ? 15 : 10),
    };
    const overlaps = (t) => Math.abs(t.x - label.x) < t.half + half && Math.abs(t.y - label.y) < 14;
    if (taken.some(overlaps)) continue;
    taken.push(label, { x, y, half: row === chosen ? 9 : 3 });
    volcano.labels.push(label);
    volcano.marks.push(chart.write(text, label.x, label.y + 4, {
      stroke: "white", "stroke-width": 3, "paint-order": "stroke", "stroke-linejoin": "round",
      "font-weight": row === chosen ? "bold" : "normal",
    }));
    if (row !== chosen) continue;
    const ring = { cx: x, cy: y, r: 7, fill: "none", stroke: "black", "stroke-width": 2 };
    volcano.marks.push(chart.draw("circle", ring));
  }
}

/**
 * In a dense cloud, a ring or a name wins over the points that lie nearer.
 * @param {MouseEvent} event @returns {number | undefined}
 */
function rowNear(event) {
  const { chart, drawn, members, labels } = volcano;
  const corner = chart.svg.getBoundingClientRect();
  const [x, y] = [event.clientX - corner.left, event.clientY - corner.top];
  const nearest = (among, reach) => among.reduce((best, row) => {
    const point = pointOf(row);
    const distance = Math.hypot(chart.x(point[0]) - x, chart.y(point[1]) - y);
    return distance < best.distance ? { row, distance } : best;
  }, { distance: reach }).row;
  const named = labels.find((label) => Math.abs(label.x - x) < label.half && Math.abs(label.y - y) < 7);
  return named?.row ?? nearest(members, RING_REACH) ?? nearest(drawn, REACH);
}

/** A panel may open over the point. @param {number | undefined} row @returns {void} */
function choosePoint(row) {
  if (row === undefined) return;
  update({ row });
  volcano.chart.svg.querySelector("circle")?.scrollIntoView({ block: "nearest" });
}

/** @returns {() => void} what draws it again */
export function startVolcano() {
  const figure = Object.assign(byId("volcano"), { tabIndex: 0 });
  figure.ariaLabel = "Volcano plot. The arrow keys move through its points, from the highest.";
  watch(["contrast", "search", "set"], drawVolcano);
  watch(["row"], () => (state.contrast < 0 ? drawVolcano() : drawLabels()));
  figure.addEventListener("click", (event) => choosePoint(rowNear(event)));
  figure.addEventListener("mousemove", (event) => {
    const row = rowNear(event);
    figure.title = row === undefined ? "" : nameOf(rows.group[row]);
    figure.style.cursor = row === undefined ? "" : "pointer";
  });
  figure.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!step || event.target !== figure) return;
    event.preventDefault();
    choosePoint(volcano.drawn[volcano.drawn.indexOf(chosenPoint()) + step]);
  });
  return drawVolcano;
}
