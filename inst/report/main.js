// Starts the page. R joins these modules into one script, so their names must all differ.
import { startChecks } from "./checks.js";
import { startChosen } from "./chosen.js";
import { allRows, data } from "./data.js";
import { byId } from "./format.js";
import { startResults } from "./results.js";
import { copy, offerSaving } from "./save.js";
import { startSets } from "./sets.js";
import { restore } from "./state.js";
import { startVolcano } from "./volcano.js";

restore(({ contrast, row, set }) => (
  contrast < data.contrasts.length && row < allRows.length && set < (data.sets?.names.length ?? 0)
));
document.querySelectorAll(".controls").forEach((controls) => controls.removeAttribute("hidden"));
document.querySelectorAll("figure > img").forEach((image) => offerSaving(image.parentElement));
startResults();
if (data.sets) startSets();
const redraws = [startChosen(), startVolcano(), ...(data.curves ? [] : [startChecks()])];

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) redraws.forEach((redraw) => redraw());
  drawnWidth = innerWidth;
});

byId("copy-methods").addEventListener("click", () => {
  const paragraphs = Array.from(byId("paragraph").children, (x) => x.textContent);
  copy(paragraphs.join("\n\n"), byId("methods-taken"), "Copied, with the references.");
});
