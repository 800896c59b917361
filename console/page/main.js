// The top bar: the screens, the bench's state, and Stop.

import { action, byId, setText } from "./dom.js";
import "./parts/prompt.js";
import { showAlign } from "./screens/align.js";
import "./screens/check.js";
import { showMeasure } from "./screens/measure.js";
import { showResults } from "./screens/results.js";
import { showSetup } from "./screens/setup.js";
import { onStatus, poll, status, stopBench } from "./status.js";

const SCREENS = { setup: showSetup, align: showAlign, measure: showMeasure, results: showResults };
const SCREEN_OF = { check: "setup", exercise: "setup", align: "align", run: "measure" };
const STATES = { waiting: "Waiting for you", pausing: "Pausing", paused: "Paused", stopping: "Stopping" };

function showScreen() {
  const asked = location.hash.slice(1);
  const current = Object.hasOwn(SCREENS, asked) ? asked : "setup";
  for (const name of Object.keys(SCREENS)) {
    byId(`${name}-screen`).hidden = name !== current;
    document.querySelector(`nav a[href="#${name}"]`).ariaCurrent = name === current ? "page" : null;
  }
  SCREENS[current]();
}

function showState({ busy, operation, simulated }) {
  const ended = { stopped: "Stopped", failed: "Failed" }[operation?.state] ?? "Idle";
  const words = busy ? STATES[operation.state] ?? operation.task : ended;
  setText(byId("state"), words);
  byId("state").className = (busy ? operation.state in STATES : ended !== "Idle") ? "attention" : busy ? "busy" : "";
  byId("simulated").hidden = !simulated;
  document.title = busy ? `${words} · antrange` : "antrange console";
}

const stop = action(byId("contact"), stopBench);
byId("stop").addEventListener("click", () => stop());
// In the capturing phase, so that no field or plot can keep the key to itself.
addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stop(), true);

onStatus(showState);
await poll();
if (!location.hash && status?.busy) history.replaceState(null, "", `#${SCREEN_OF[status.operation.kind]}`);
addEventListener("hashchange", showScreen);
showScreen();
