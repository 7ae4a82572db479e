// What the reader has chosen. It lives in the history, so Back returns to it.

/** Contrast -1 is all of them, and a set or a row of -1 is none. */
export const state = { contrast: 0, search: "", show: "all", least: "", set: -1, row: -1 };

/** @typedef {typeof state} State */

/** @type {{keys: (keyof State)[], draw: () => void}[]} */
const watchers = [];

/** @returns {void} */
function remember() {
  try {
    history.replaceState(state, "");
  } catch {
    // Some browsers limit this, and the page works without it.
  }
}

/** Draws now, and when one of the keys changes. @param {(keyof State)[]} keys @param {() => void} draw */
export function watch(keys, draw) {
  watchers.push({ keys, draw });
  draw();
}

/** @param {Partial<State>} changes @returns {void} */
export function update(changes) {
  const changed = Object.keys(changes).filter((key) => changes[key] !== state[key]);
  Object.assign(state, changes);
  remember();
  watchers.filter(({ keys }) => keys.some((key) => changed.includes(key))).forEach((x) => x.draw());
}

/** The page may have been written anew since. @param {(kept: State) => boolean} isValid */
export function restore(isValid) {
  if (history.state && isValid(history.state)) Object.assign(state, history.state);
  addEventListener("popstate", remember);
}
