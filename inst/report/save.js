// What leaves the page: files, and copied text.
import { data } from "./data.js";
import { add } from "./format.js";

const PNG_SCALE = 3;
const rewritten = new RegExp(data.guard, "i");

/** File systems allow 255 bytes. */
const LONGEST_NAME = 200;

/**
 * The `parts` of its name say what a file holds. Each has a share of the room.
 * @param {Blob} content @param {string[]} parts @param {string} extension @returns {void}
 */
function download(content, parts, extension) {
  const link = document.createElement("a");
  const words = parts.map((part) => part.match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "");
  const name = (most) => words.map((part) => part.slice(0, most)).join("_");
  let most = LONGEST_NAME;
  while (new Blob([name(most)]).size > LONGEST_NAME) most -= 1;
  link.download = `${name(most)}.${extension}`;
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/**
 * As write_results() does, this puts an apostrophe before text that a spreadsheet would run or alter.
 * @param {(string | number)[][]} lines @returns {Blob}
 */
function csv(lines) {
  const cell = (x) => {
    if (typeof x === "string") return `"${rewritten.test(x) ? "'" : ""}${x.replace(/"/g, '""')}"`;
    if (!Number.isFinite(x)) return Number.isNaN(x) ? "" : String(x).replace("Infinity", "Inf");
    return String(Number.isInteger(x) ? x : Number(x.toPrecision(5)));
  };
  const text = lines.map((line) => `${line.map(cell).join(",")}\n`).join("");
  return new Blob(["\ufeff", text], { type: "text/csv" });
}

/**
 * @param {Omit<import("./table.js").Column, "width">[]} columns @param {number[]} items
 * @param {string[]} parts of the file's name @returns {void}
 */
export function downloadTable(columns, items, parts) {
  const lines = items.map((item) => columns.map((column) => (column.value ?? column.text)(item)));
  download(csv([columns.map((column) => column.name), ...lines]), parts, "csv");
}

/** Says in `status` what happened. @param {string} text @param {Element} status @param {string} done */
export async function copy(text, status, done) {
  try {
    await navigator.clipboard.writeText(text);
    status.textContent = done;
  } catch {
    download(new Blob([text], { type: "text/plain" }), ["copied", done], "txt");
    status.textContent = "This browser does not allow copying, so the text was downloaded.";
  }
}

/** @param {Element} figure @returns {Promise<{image: HTMLImageElement, parts: string[]}>} */
async function imageOf(figure) {
  const [drawn, image] = [figure.querySelector("svg"), new Image()];
  const source = drawn && new XMLSerializer().serializeToString(drawn);
  const still = figure.querySelector("img");
  image.src = drawn ? `data:image/svg+xml,${encodeURIComponent(source)}` : still.src;
  await image.decode();
  const title = drawn ? drawn.getAttribute("aria-label") : still.alt;
  return { image, parts: [title, figure.getAttribute("data-shows")].filter(Boolean) };
}

/** @param {Element} figure @returns {Promise<void>} */
async function saveSvg(figure) {
  const { image, parts } = await imageOf(figure);
  const [kind, content] = image.src.split(",");
  const size = `width="${image.width}" height="${image.height}"`;
  const forms = {
    "data:image/svg+xml": () => decodeURIComponent(content),
    "data:image/svg+xml;base64": () => atob(content),
    "data:image/png;base64": () => (
      `<svg xmlns="http://www.w3.org/2000/svg" ${size}><image ${size} href="${image.src}"/></svg>`
    ),
  };
  download(new Blob([forms[kind]()], { type: "image/svg+xml" }), parts, "svg");
}

/** @param {Element} figure @returns {Promise<void>} */
async function savePng(figure) {
  const { image, parts } = await imageOf(figure);
  const scale = image.src.startsWith("data:image/png") ? 1 : PNG_SCALE;
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [scale * image.width, scale * image.height];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((content) => download(content, parts, "png"));
}

/**
 * A file is named by the figure's title, and by its attribute `data-shows`.
 * @param {Element} figure @returns {void}
 */
export function offerSaving(figure) {
  const buttons = add(figure, "div", undefined, "save");
  add(buttons, "button", "Save as SVG").addEventListener("click", () => saveSvg(figure));
  add(buttons, "button", "Save as PNG").addEventListener("click", () => savePng(figure));
}
