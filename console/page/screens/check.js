// Checking and exercising the bench, from the set-up screen.

import { action, badge, byId, fill, html, setEnabled, table } from "../dom.js";
import { command, endAligning, onStatus, operationOf } from "../status.js";
import { goToProblem, saveChanges } from "./setup.js";

const card = byId("check-result");
let drawn = "";

const start = (exercise) =>
  action(byId("setup-error"), async () => {
    if (await goToProblem()) return;
    await saveChanges();
    await endAligning();
    await command("POST", "check", { exercise });
    card.focus();
  });

function heading({ kind, state, task, result }) {
  if (state === "failed") return "The bench is not ready";
  if (state === "stopped") return "Stopped";
  if (state !== "done") return `${task}…`;
  if (kind === "exercise") return result.passed ? "No trial failed" : "A trial failed";
  return `The instruments answer. A run will take about ${result.expected}.`;
}

function draw(operation) {
  const { rows, verdicts, file } = operation.result;
  fill(card,
    html("h2", { role: "status" }, heading(operation)),
    operation.error && html("p", { class: "note bad" }, operation.error),
    operation.warnings.map((text) => html("p", { class: "note warn" }, text)),
    rows && table(null, rows),
    verdicts && table(null, verdicts.map((each) => [badge(each.outcome), `${each.device}, ${each.trial}`, each.message])),
    file && html("p", { class: "quiet" }, `The whole exchange is in ${file}`),
    rows && html("div", { class: "row" },
      html("button", { click: start(true) }, "Exercise the bench"),
      html("span", { class: "quiet" }, "For first contact: it tries what a run relies on, and turns each axis by up to 25 deg.")));
}

onStatus(({ busy }) => {
  const operation = operationOf("check", "exercise");
  setEnabled(byId("check"), !busy || Boolean(operationOf("align")));
  card.hidden = !operation;
  if (operation && JSON.stringify(operation) !== drawn) {
    drawn = JSON.stringify(operation);
    draw(operation);
  }
});

byId("check").addEventListener("click", start(false));
