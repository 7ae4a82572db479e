// What leaves the page: files, and copied text.
import { data } from "./data.js";
import { add } from "./format.js";

const PNG_SCALE = 3;
const rewritten = new RegExp(data.guard, "i");

/** @param {Blob} content @param {string} title @param {string} extension @returns {void} */
export function download(content, title, extension) {
  const link = document.createElement("a");
  link.download = `${title.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80)}.${extension}`;
  link.href = URL.createObjectURL(content);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/**
 * As write_results() does, this puts an apostrophe before text that a spreadsheet would run or alter.
 * @param {(string | number)[][]} lines @returns {Blob}
 */
export function csv(lines) {
  const cell = (x) => {
    if (typeof x === "string") return `"${rewritten.test(x) ? "'" : ""}${x.replace(/"/g, '""')}"`;
    if (!Number.isFinite(x)) return Number.isNaN(x) ? "" : "Inf";
    return String(Number.isInteger(x) ? x : Number(x.toPrecision(5)));
  };
  const text = lines.map((line) => `${line.map(cell).join(",")}\n`).join("");
  return new Blob(["\ufeff", text], { type: "text/csv" });
}

/** Says in `status` what happened. @param {string} text @param {Element} status @param {string} done */
export async function copy(text, status, done) {
  try {
    await navigator.clipboard.writeText(text);
    status.textContent = done;
  } catch {
    download(new Blob([text], { type: "text/plain" }), "copied", "txt");
    status.textContent = "This browser does not allow copying, so the text was downloaded.";
  }
}

/** @param {Element} figure @returns {Promise<{image: HTMLImageElement, title: string}>} */
async function imageOf(figure) {
  const [drawn, image] = [figure.querySelector("svg"), new Image()];
  const source = drawn && new XMLSerializer().serializeToString(drawn);
  const still = figure.querySelector("img");
  image.src = drawn ? `data:image/svg+xml,${encodeURIComponent(source)}` : still.src;
  await image.decode();
  return { image, title: drawn ? drawn.getAttribute("aria-label") : still.alt };
}

/** @param {Element} figure @returns {Promise<void>} */
async function saveSvg(figure) {
  const { image, title } = await imageOf(figure);
  const [kind, content] = image.src.split(",");
  const size = `width="${image.width}" height="${image.height}"`;
  const forms = {
    "data:image/svg+xml": () => decodeURIComponent(content),
    "data:image/svg+xml;base64": () => atob(content),
    "data:image/png;base64": () => (
      `<svg xmlns="http://www.w3.org/2000/svg" ${size}><image ${size} href="${image.src}"/></svg>`
    ),
  };
  download(new Blob([forms[kind]()], { type: "image/svg+xml" }), title, "svg");
}

/** @param {Element} figure @returns {Promise<void>} */
async function savePng(figure) {
  const { image, title } = await imageOf(figure);
  const scale = image.src.startsWith("data:image/png") ? 1 : PNG_SCALE;
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [scale * image.width, scale * image.height];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((content) => download(content, title, "png"));
}

/** @param {Element} figure @returns {void} */
export function offerSaving(figure) {
  const buttons = add(figure, "div", undefined, "save");
  add(buttons, "button", "Save as SVG").addEventListener("click", () => saveSvg(figure));
  add(buttons, "button", "Save as PNG").addEventListener("click", () => savePng(figure));
}
