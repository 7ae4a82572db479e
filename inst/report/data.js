// The results, as R/report-data.R writes them. A group is a protein or a site, and a row is one
// group in one contrast. Both are numbered from the smallest p-value.

/** @typedef {{type: "Uint8" | "Int16" | "Int32" | "Float32", bytes: string}} Packed */

export const data = JSON.parse(document.getElementById("data").textContent);

/** @param {Packed | null} packed @returns {ArrayLike<number> | null} */
export function unpack(packed) {
  if (!packed) return null;
  const text = atob(packed.bytes);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const kinds = { Uint8: Uint8Array, Int16: Int16Array, Int32: Int32Array, Float32: Float32Array };
  return new kinds[packed.type](bytes.buffer);
}

/** @param {number} count @returns {number[]} */
export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

export const changeNames = ["Up", "Down", "Differs", "Not significant", "Not tested"];
export const UNCHANGED = 3;

/** @param {number} change @returns {boolean} */
export const isCalled = (change) => change < UNCHANGED;

/** @param {number} change @returns {string} the class of a table's line */
export const changeClass = (change) => (isCalled(change) ? `change-${change}` : "unchanged");

export const rows = {
  group: unpack(data.rows.group),
  contrast: unpack(data.rows.contrast),
  change: unpack(data.rows.change),
  mark: unpack(data.rows.mark),
  note: unpack(data.rows.note),
};
export const allRows = upTo(rows.group.length);

/** Each column of numbers by its name, with NaN for none. @type {Record<string, Float64Array>} */
export const numbers = Object.fromEntries(data.rows.numbers.map(({ name, isLog, values }) => (
  [name, Float64Array.from(unpack(values), (x) => (isLog ? 10 ** x : x))]
)));

/** The estimate that From and To are the limits of: a ratio, a midpoint or a shift. */
export const effectName = data.rows.numbers[0].name;
export const effects = numbers[effectName];

/** The rows of each contrast. @type {number[][]} */
export const rowsOf = data.contrasts.map(() => []);
allRows.forEach((row) => rowsOf[rows.contrast[row]].push(row));

/** @type {{name: string, values: (string | null)[]}[]} */
export const texts = data.text;
export const groupCount = texts[0].values.length;

/** @param {number} group @returns {string} */
export const nameOf = (group) => texts.map((x) => x.values[group]).find(Boolean) ?? "unnamed";

/** @param {number} row @returns {string} */
export const noteOf = (row) => data.rows.notes[rows.note[row]];

/** The one limit of a row that is a bound, or NaN. @param {number} row @returns {number} */
export function boundOf(row) {
  const limit = numbers.To[row] === Infinity ? numbers.From[row] : numbers.To[row];
  return Number.isNaN(effects[row]) && limit !== 0 && Number.isFinite(limit) ? limit : NaN;
}

/**
 * A row's ratio, or the least change that its bound allows. "Under 7" allows none.
 * @param {number} row @returns {number}
 */
export function shownRatio(row) {
  if (data.curves || !Number.isNaN(numbers.Ratio[row])) return numbers.Ratio?.[row] ?? NaN;
  return (numbers.To[row] === Infinity ? Math.max : Math.min)(boundOf(row), 1);
}

/** What sorts a row. @param {number} row @returns {number} */
export function shownEffect(row) {
  if (!data.curves) return shownRatio(row);
  return Number.isNaN(effects[row]) ? boundOf(row) : effects[row];
}

const testedBits = unpack(data.tested);

/** Null if the page lacks some groups. @param {number[]} contrasts @returns {number[] | null} */
export function testedGroups(contrasts) {
  const isSet = (bit) => (testedBits[bit >> 3] >> (bit & 7)) & 1;
  const isTested = (group) => contrasts.some((contrast) => isSet(contrast * groupCount + group));
  return testedBits && upTo(groupCount).filter(isTested);
}
