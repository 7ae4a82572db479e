// A sortable table that holds only the rows in view. The arrow keys move through it.
import { add } from "./format.js";

/**
 * @typedef {object} Column
 * @property {string} name
 * @property {number} width in rem
 * @property {(item: number) => string} text
 * @property {(item: number) => number} [value] for a column of numbers
 * @property {number} [lines] for text that is too long for one
 */

const LINE_REM = 1;
/** So many more are drawn on each side, so that scrolling shows no gap. */
const SPARE_ROWS = 5;
const collator = new Intl.Collator("en", { numeric: true });

export class Table {
  /**
   * @param {HTMLElement} box @param {string} label @param {Column[]} columns @param {number} height
   * @param {{classOf: (item: number) => string, isChosen: (item: number) => boolean,
   *   choose: (item: number) => void}} behaviour
   */
  constructor(box, label, columns, height, behaviour) {
    this.rowRem = LINE_REM * (1 + Math.max(...columns.map((column) => column.lines ?? 1)));
    box.style.setProperty("--row", `${this.rowRem}rem`);
    box.style.height = `${2 + this.rowRem * (height + 0.6)}rem`;
    box.replaceChildren();
    this.box = box;
    this.columns = columns;
    this.behaviour = behaviour;
    this.table = add(box, "table");
    Object.assign(this.table, { tabIndex: 0, role: "grid", ariaLabel: label });
    this.table.style.width = `${columns.reduce((sum, column) => sum + column.width, 0)}rem`;
    const head = add(add(this.table, "thead"), "tr");
    this.headings = columns.map((column, i) => {
      const heading = add(head, "th", undefined, column.value ? "number" : "text");
      heading.style.width = `${column.width}rem`;
      add(heading, "button", column.name).addEventListener("click", () => this.sortBy(i));
      return heading;
    });
    this.body = add(this.table, "tbody");
    this.excuse = Object.assign(add(box, "p", "", "empty"), { role: "status" });
    /** @type {number[]} */
    this.items = [];
    /** @type {(item: number) => number} */
    this.rankOf = () => 0;
    this.sorting = { column: -1, sign: 1 };
    box.addEventListener("scroll", () => this.draw());
    addEventListener("resize", () => this.draw());
    this.table.addEventListener("keydown", (event) => this.move(event));
  }

  /**
   * Items of rank 0 stay first in any order.
   * @param {number[]} items @param {string} whyEmpty stands in their place, if there are none
   * @param {(item: number) => number} [rankOf]
   */
  show(items, whyEmpty, rankOf = () => 0) {
    this.excuse.textContent = items.length === 0 ? whyEmpty : "";
    const { column, sign } = this.sorting;
    const sorted = this.columns[column];
    const keyed = items.map((item) => ({
      item, rank: sorted ? Math.min(rankOf(item), 1) : rankOf(item),
      key: sorted ? (sorted.value ?? sorted.text)(item) : item,
    }));
    const isBlank = (key) => Number(key === "" || Number.isNaN(key));
    /** @type {(a: any, b: any) => number} */
    const compare = sorted && !sorted.value ? collator.compare : (a, b) => a - b;
    keyed.sort((a, b) => (
      a.rank - b.rank || isBlank(a.key) - isBlank(b.key) || sign * compare(a.key, b.key) ||
      a.item - b.item
    ));
    [this.items, this.rankOf] = [keyed.map((x) => x.item), rankOf];
    this.table.ariaRowCount = String(items.length + 1);
    this.box.scrollTop = 0;
    this.draw();
  }

  /** @param {number} column @returns {void} */
  sortBy(column) {
    const sign = this.sorting.column === column ? -this.sorting.sign : 1;
    this.sorting = { column, sign };
    this.headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    this.headings[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    this.show(this.items, this.excuse.textContent, this.rankOf);
  }

  /** @returns {number} in pixels */
  get rowHeight() {
    return this.rowRem * parseFloat(getComputedStyle(document.documentElement).fontSize);
  }

  /** @returns {void} */
  draw() {
    const { box, items, rowHeight, behaviour } = this;
    const first = Math.max(Math.floor(box.scrollTop / rowHeight) - SPARE_ROWS, 0);
    const last = Math.min(first + Math.ceil(box.clientHeight / rowHeight) + 2 * SPARE_ROWS, items.length);
    const lines = document.createElement("tbody");
    const gap = (count) => {
      const line = Object.assign(add(lines, "tr", undefined, "gap"), { ariaHidden: "true" });
      line.style.height = `${count * rowHeight}px`;
    };
    gap(first);
    this.table.removeAttribute("aria-activedescendant");
    items.slice(first, last).forEach((item, i) => {
      const line = add(lines, "tr", undefined, behaviour.classOf(item));
      Object.assign(line, { id: `${box.id}-${item}`, ariaRowIndex: String(first + i + 2) });
      line.ariaSelected = String(behaviour.isChosen(item));
      if (behaviour.isChosen(item)) this.table.setAttribute("aria-activedescendant", line.id);
      for (const column of this.columns) {
        const text = column.text(item);
        const cell = add(line, "td", column.lines ? "" : text, column.value ? "number" : "text");
        if (column.lines) add(cell, "div", text, "lines").style.webkitLineClamp = String(column.lines);
        cell.title = text;
      }
      line.addEventListener("click", () => this.choose(item));
    });
    gap(Math.max(items.length - last, 0));
    this.body.replaceChildren(...Array.from(lines.children));
  }

  /** A panel may have opened over its line. @param {number} item @returns {void} */
  choose(item) {
    this.behaviour.choose(item);
    this.body.querySelector("[aria-selected=true]")?.scrollIntoView({ block: "nearest" });
  }

  /** @param {KeyboardEvent} event @returns {void} */
  move(event) {
    const { box, items, rowHeight } = this;
    const page = Math.floor(box.clientHeight / rowHeight) - 1;
    const steps = {
      ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity,
      Enter: 0,
    };
    if (event.target !== this.table || !(event.key in steps) || items.length === 0) return;
    event.preventDefault();
    const from = items.findIndex(this.behaviour.isChosen);
    const place = Math.min(Math.max(from + steps[event.key], 0), items.length - 1);
    const lowest = (place + 2) * rowHeight - box.clientHeight;
    box.scrollTop = Math.max(Math.min(box.scrollTop, place * rowHeight), lowest);
    this.choose(items[place]);
  }
}
