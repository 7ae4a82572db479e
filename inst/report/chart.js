// Figures as SVG, with their title and key inside, so that a saved one is whole.
import { brief } from "./format.js";
import { offerSaving } from "./save.js";

/** @typedef {{at: number, text: string}} Tick */
/**
 * What lies to the left of an axis's `start` is not on its scale.
 * @typedef {{range: number[], ticks: Tick[], title: string, start?: number}} Axis
 */
/** @typedef {{text: string, style: Record<string, string | number>, shape?: string}} KeyItem */

const FONT = "Helvetica, Arial, sans-serif";
const LINE = 16;
const MOST_LINES = 6;
const ruler = document.createElement("canvas").getContext("2d");

/** Paths around the origin. Round caps turn the short line into a dot. */
export const shapes = {
  dot: "m0 0h.01", bar: "m-7 0h14", triangle: "m0-4l4 7h-8z", square: "m-3-3h6v6h-6z",
  upright: "m0-5v10", ring: "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
};

/** @param {string} text @param {boolean} [isBold] @returns {number} */
export function widthOf(text, isBold) {
  ruler.font = `${isBold ? "bold " : ""}12px ${FONT}`;
  return ruler.measureText(text).width;
}

/** @param {string} text @param {number} room @param {boolean} [isBold] @returns {string} */
export function fitted(text, room, isBold) {
  // Names often differ only at their end, as sites and numbered conditions do.
  const shortened = (count) => `${text.slice(0, Math.ceil(count / 2))}\u2026${text.slice(-(count >> 1))}`;
  if (text.length <= 200 && widthOf(text, isBold) <= room) return text;
  let count = Math.min(text.length - 1, 200);
  while (count > 2 && widthOf(shortened(count), isBold) > room) count -= 1;
  return count < 2 ? text : shortened(count);
}

/** @param {string} text @param {number} room @param {boolean} [isBold] @returns {string[]} */
function linesOf(text, room, isBold) {
  const lines = [""];
  for (const word of text.split(" ")) {
    const isFull = lines.at(-1) && widthOf(`${lines.at(-1)} ${word}`, isBold) > room;
    if (isFull && lines.length < MOST_LINES) lines.push("");
    lines.push(`${lines.pop()} ${word}`.trim());
  }
  return lines.map((line) => fitted(line, room, isBold));
}

/** @param {number[]} values @param {number} margin @returns {number[]} */
export function rangeOf(values, margin) {
  const finite = values.filter(Number.isFinite);
  const ends = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b), finite[0] ?? 0));
  const room = margin * (ends[1] - ends[0]) || 0.5;
  return [ends[0] - room, ends[1] + room];
}

/** @param {number[]} range @param {string} title @returns {Axis} */
export function linearAxis(range, title) {
  const span = range[1] - range[0];
  const unit = 10 ** Math.floor(Math.log10(span / 5));
  const step = unit * [1, 2, 5, 10].find((times) => span / (unit * times) <= 7);
  const ticks = [];
  for (let i = Math.ceil(range[0] / step); i * step <= range[1]; i++) {
    ticks.push({ at: i * step, text: String(Number((i * step).toPrecision(6))) });
  }
  return { range, ticks, title };
}

/** Round ratios, for a range of log2 ratios. @param {number[]} range @param {string} title @returns {Axis} */
export function ratioAxis(range, title) {
  const isNarrow = range[1] - range[0] < 3;
  const round = isNarrow
    ? linearAxis(range.map((x) => 2 ** x), "").ticks.map((tick) => Math.log2(tick.at))
    : linearAxis(range, "").ticks.map((tick) => tick.at).filter(Number.isInteger);
  return { range, title, ticks: round.map((at) => ({ at, text: brief(2 ** at) })) };
}

export class Chart {
  /**
   * Replaces what the `figure` held.
   * @param {HTMLElement} figure @param {string} title @param {KeyItem[]} key
   * @param {number} height of the plot itself
   * @param {{left?: number, below?: number, across?: number}} [room] for each axis, and the least
   *   width of the plot. A figure that is too narrow for that scrolls.
   */
  constructor(figure, title, key, height, { left = 54, below = 52, across = 0 } = {}) {
    figure.hidden = false;
    if (!figure.querySelector(".save")) offerSaving(figure);
    figure.querySelector("svg")?.remove();
    this.width = Math.max(figure.clientWidth, 280, left + across + 12);
    this.svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    figure.prepend(this.svg);
    const back = this.draw("rect", { width: this.width, fill: "white" });
    const top = this.drawTitle(title) + 8;
    this.box = { left, right: this.width - 12, top, bottom: top + height };
    const whole = this.drawKey(key, this.box.bottom + below);
    back.setAttribute("height", String(whole));
    Object.entries({
      width: this.width, height: whole, viewBox: `0 0 ${this.width} ${whole}`, role: "img",
      "aria-label": title, "font-family": FONT, "font-size": 12, "stroke-linecap": "round",
    }).forEach(([name, value]) => this.svg.setAttribute(name, String(value)));
    /** From values to pixels, once there are axes. @type {(value: number) => number} */
    this.x = this.y = Number;
  }

  /**
   * @param {string} tag @param {Record<string, string | number>} attributes @param {string} [text]
   * @param {Element} [parent] @returns {Element}
   */
  draw(tag, attributes, text, parent = this.svg) {
    const child = parent.appendChild(document.createElementNS(this.svg.namespaceURI, tag));
    Object.entries(attributes).forEach(([name, value]) => child.setAttribute(name, String(value)));
    // XML has no control characters.
    if (text !== undefined) child.textContent = text.replace(/\p{Cc}/gu, " ");
    return child;
  }

  /** @param {string} text @param {number} x @param {number} y @param {object} [style] @returns {Element} */
  write(text, x, y, style) {
    return this.draw("text", { x, y, "text-anchor": "middle", fill: "#222", ...style }, text);
  }

  /** One `shape` at each of the points. @param {number[][]} points @param {KeyItem} item */
  scatter(points, { style, shape = "dot" }) {
    const at = ([x, y]) => `M${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}${shapes[shape]}`;
    if (points.length > 0) this.draw("path", { d: points.map(at).join(""), fill: "none", ...style });
  }

  /** @param {number[][]} points @param {Record<string, string | number>} style @returns {Element} */
  line(points, style) {
    const steps = points.map(([x, y]) => `${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`);
    return this.draw("path", { d: `M${steps.join("L")}`, fill: "none", ...style });
  }

  /** @param {string} title @returns {number} the height that it takes */
  drawTitle(title) {
    const lines = linesOf(title, this.width - 4, true);
    const style = { "text-anchor": "start", "font-weight": "bold" };
    lines.forEach((x, i) => this.write(x, 2, LINE * (i + 1), style));
    return LINE * lines.length;
  }

  /** @param {KeyItem[]} key @param {number} y @returns {number} where the figure ends */
  drawKey(key, y) {
    let x = 4;
    for (const { text, style, shape = "dot" } of key) {
      const lines = linesOf(text, this.width - 40);
      const room = lines.length > 1 ? this.width : widthOf(lines[0]) + 34;
      if (x > 4 && x + room > this.width) [x, y] = [4, y + LINE];
      this.draw("path", { d: `M${x + 8} ${y - 4}${shapes[shape]}`, fill: "none", ...style });
      lines.forEach((line, i) => this.write(line, x + 19, y + i * LINE, { "text-anchor": "start" }));
      [x, y] = [x + room, y + (lines.length - 1) * LINE];
    }
    return key.length > 0 ? y + 8 : y - 12;
  }

  /** Long names take turns on two lines, if no title needs the second. @param {Axis} axis */
  drawTicks({ ticks, range, title }) {
    const { left, right, bottom } = this.box;
    const inside = ticks.filter(({ at }) => at >= range[0] && at <= range[1]).sort((a, b) => a.at - b.at);
    const room = (right - left) / inside.length - 4;
    const taken = !title && inside.some(({ text }) => widthOf(text) > room) ? [0, 0] : [0];
    inside.forEach(({ at, text }, i) => {
      const [x, line] = [this.x(at), i % taken.length];
      const shown = fitted(text, Math.max(room * taken.length, 50));
      this.draw("path", { d: `M${x} ${bottom}v4`, stroke: "#444" });
      if (x - widthOf(shown) / 2 < taken[line] + 3) return;
      this.write(shown, x, bottom + LINE * (1 + line));
      taken[line] = x + widthOf(shown) / 2;
    });
  }

  /** @param {Axis} across @param {Axis} up @returns {void} */
  axes(across, up) {
    const { left, right, top, bottom } = this.box;
    const scale = (ends, from, to) => (x) => from + ((x - ends[0]) / (ends[1] - ends[0])) * (to - from);
    [this.x, this.y] = [scale(across.range, left, right), scale(up.range, bottom, top)];
    for (const { at, text } of up.ticks) {
      this.line(across.range.map((x) => [x, at]), { stroke: "#ebebeb" });
      this.write(text, left - 5, this.y(at) + 4, { "text-anchor": "end" });
    }
    this.drawTicks(across);
    const start = across.start === undefined ? left : this.x(across.start) + 3;
    for (const [from, to] of start > left ? [[left, start - 6], [start, right]] : [[left, right]]) {
      const frame = { x: from, y: top, width: to - from, height: bottom - top };
      this.draw("rect", { ...frame, fill: "none", stroke: "#444", class: "frame" });
    }
    this.write(fitted(across.title, right - start), (start + right) / 2, bottom + 2 * LINE);
    this.write(up.title, -(top + bottom) / 2, 12, { transform: "rotate(-90)" });
  }
}
