// Figures as SVG, with their title and key inside, so that a saved one is whole.
import { brief } from "./format.js";
import { offerSaving } from "./save.js";

/** @typedef {{at: number, text: string}} Tick */
/** @typedef {{range: number[], ticks: Tick[], title: string}} Axis */
/** @typedef {{text: string, style: Record<string, string | number>, shape?: string}} KeyItem */

const FONT = "Helvetica, Arial, sans-serif";
const LINE = 16;
const ruler = document.createElement("canvas").getContext("2d");

/** Paths around the origin. Round caps turn the short line into a dot. */
export const shapes = {
  dot: "m0 0h.01", bar: "m-7 0h14", triangle: "m0-4l4 7h-8z", square: "m-3-3h6v6h-6z",
  ring: "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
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
   * @param {number} height of the plot itself @param {number} [left] the room for its vertical axis
   */
  constructor(figure, title, key, height, left = 54) {
    figure.hidden = false;
    if (!figure.querySelector(".save")) offerSaving(figure);
    figure.querySelector("svg")?.remove();
    this.width = Math.max(figure.clientWidth, 280);
    this.svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    figure.prepend(this.svg);
    const back = this.draw("rect", { width: this.width, fill: "white" });
    const top = this.drawTitle(title) + 8;
    this.box = { left, right: this.width - 12, top, bottom: top + height };
    const whole = this.drawKey(key, this.box.bottom + 52);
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

  /** In up to two lines. @param {string} title @returns {number} the height that it takes */
  drawTitle(title) {
    const lines = [""];
    for (const word of title.split(" ")) {
      if (lines.length < 2 && widthOf(`${lines[0]} ${word}`, true) > this.width) lines.push("");
      lines.push(`${lines.pop()} ${word}`.trim());
    }
    const style = { "text-anchor": "start", "font-weight": "bold" };
    lines.forEach((x, i) => this.write(fitted(x, this.width - 4, true), 2, LINE * (i + 1), style));
    return LINE * lines.length;
  }

  /** @param {KeyItem[]} key @param {number} y @returns {number} where the figure ends */
  drawKey(key, y) {
    let x = 4;
    for (const { text, style, shape = "dot" } of key) {
      const shown = fitted(text, this.width - 40);
      const room = widthOf(shown) + 34;
      if (x > 4 && x + room > this.width) [x, y] = [4, y + LINE];
      this.draw("path", { d: `M${x + 8} ${y - 4}${shapes[shape]}`, fill: "none", ...style });
      this.write(shown, x + 19, y, { "text-anchor": "start" });
      x += room;
    }
    return key.length > 0 ? y + 8 : y - 12;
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
    const inside = across.ticks.filter(({ at }) => at >= across.range[0] && at <= across.range[1]);
    let taken = -Infinity;
    for (const { at, text } of inside.sort((a, b) => a.at - b.at)) {
      const [x, shown] = [this.x(at), fitted(text, Math.max((right - left) / inside.length - 4, 50))];
      this.draw("path", { d: `M${x} ${bottom}v4`, stroke: "#444" });
      if (x - widthOf(shown) / 2 < taken + 3) continue;
      this.write(shown, x, bottom + LINE);
      taken = x + widthOf(shown) / 2;
    }
    const frame = { x: left, y: top, width: right - left, height: bottom - top };
    this.draw("rect", { ...frame, fill: "none", stroke: "#444" });
    this.write(fitted(across.title, right - left), (left + right) / 2, bottom + 2 * LINE);
    this.write(up.title, -(top + bottom) / 2, 12, { transform: "rotate(-90)" });
  }
}
