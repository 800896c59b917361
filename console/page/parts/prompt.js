// What the bench asks of the operator, above any screen. It is no modal dialog, which would disable Stop.

import { action, byId, fill, html, typedAngle } from "../dom.js";
import { command, onStatus } from "../status.js";
import { sketchOf } from "./sketch.js";

const panel = byId("prompt");
let shownId = null;
let cameFrom = null;

function controls(prompt, error, simulated) {
  // The second half of a double click could land on the next prompt.
  const answer = (seenDeg) =>
    action(error, (event) => event.detail > 1 || command("POST", "answer", { id: prompt.id, seen_deg: seenDeg() }));
  if (!("expected_deg" in prompt)) {
    return html("div", { class: "row" },
      html("button", { class: "primary", click: answer(() => null) }, "Done"),
      simulated && html("span", { class: "quiet" }, "The simulator does it for you."));
  }
  const seen = html("input", { id: "seen", class: "short", autocomplete: "off" });
  return html("form", { class: "row", submit: answer(() => typedAngle(seen)) },
    html("label", { for: "seen" }, "Angle seen, deg"), seen,
    html("button", { class: "primary" }, "Answer"),
    html("button", { type: "button", click: answer(() => null) }, "I cannot tell"));
}

onStatus(({ operation, simulated }) => {
  const prompt = operation?.prompt;
  if ((prompt?.id ?? null) === shownId) return;
  shownId = prompt?.id ?? null;
  if (!prompt) {
    const hadFocus = panel.contains(document.activeElement);
    panel.hidden = true;
    if (hadFocus) (cameFrom?.offsetParent ? cameFrom : byId("run")).focus({ preventScroll: true });
    return;
  }
  if (!panel.contains(document.activeElement)) cameFrom = document.activeElement;
  const error = html("p", { class: "note bad", role: "alert" });
  fill(panel,
    html("div", {},
      html("h2", {}, "At the bench"),
      html("p", { id: "prompt-text" }, prompt.text.replace(/(?<![.?])$/, ".")),
      controls(prompt, error, simulated),
      error),
    sketchOf(prompt));
  panel.hidden = false;
  // The panel and not its button, so that a key meant for something else cannot answer. Tab reaches the button.
  panel.focus();
});
