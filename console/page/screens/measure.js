// Starting, pausing and resuming a run, and watching it grow.

import { call, Refusal } from "../api.js";
import { action, byId, fill, html, setEnabled, setNotes, setText, table } from "../dom.js";
import { drawSphereMap } from "../parts/sphere-map.js";
import { loadViewer } from "../parts/viewer.js";
import { command, endAligning, onStatus, operationOf, status } from "../status.js";
import { openResults } from "./results.js";
import { saveChanges } from "./setup.js";

const LEAST_REST_MS = 700;
const MOST_REST_MS = 3000; // the first look is slow, since it loads everything
const REST_PER_WORK = 2; // so that watching takes about a third of a processor

const error = byId("measure-error");
const growing = { run: null, shown: "", dueMs: 0, viewer: null };
let wasBusy = false;

export const showMeasure = action(error, async () => {
  const [entries, plan] = await Promise.all([call("GET", "results"), call("GET", "plan")]);
  setText(byId("measure-plan"), [plan.name, plan.values.title].filter(Boolean).join(": "));
  let number = 1;
  while (entries.some(({ path }) => path === `run-${number}`)) number++;
  byId("run-name").placeholder = `run-${number}`;
  const stopped = entries.filter(({ state, path }) => state === "partial" && path !== operationOf("run")?.run);
  const resume = (name) => html("button", { "aria-label": `Resume ${name}`, click: action(error, () => start(name, true)) }, "Resume");
  fill(byId("stopped-runs"), html("h2", {}, "Unfinished runs"), table(null, stopped.map((each) => [each.path, each.title, resume(each.path)])));
  byId("stopped-runs").hidden = !stopped.length || isRunning();
});

const isRunning = () => Boolean(status?.busy && operationOf("run"));

async function start(name, resume) {
  await saveChanges();
  await endAligning();
  await command("POST", "runs", { name, resume });
  byId("run-name").value = "";
  if (byId("prompt").hidden) byId("run").focus();
}

function timeLeft(seconds) {
  if (seconds === null) return "";
  return seconds < 90 ? `${Math.ceil(seconds)} s left` : `${Math.round(seconds / 60)} min left`;
}

function heading({ state, task, result }) {
  if (state === "done") return result.passed ? "Complete" : "Complete, but a limit was not met";
  if (state === "stopped") return result.measured ? "Complete" : "Stopped";
  const others = { failed: "Failed", waiting: "Waiting for you", stopping: "Stopping, after any sweep under way" };
  return others[state] ?? { pausing: `${task}: pausing at the next angle`, paused: `${task}: paused` }[state] ?? task;
}

function showRun(operation) {
  const { run, state, done, total, result } = operation;
  const running = isRunning();
  const counted = total > 1 && !result.measured && state !== "waiting";
  const kept = !running && !result.measured && result.stored && "The traces taken so far are kept";
  const facts = [run, counted && `${done} of ${total}`, state === "running" && counted && timeLeft(operation.remaining_s), kept];
  setText(byId("run-task"), heading(operation));
  setText(byId("run-count"), facts.filter(Boolean).join(" · "));
  byId("run-progress").hidden = !(counted || state === "running");
  if (counted) byId("run-progress").value = done / total;
  else byId("run-progress").removeAttribute("value");
  setText(byId("pause"), ["pausing", "paused"].includes(state) ? "Continue" : "Pause");
  byId("pause").hidden = !running || state === "waiting" || Boolean(result.measured);
  byId("resume").hidden = !kept;
  byId("open-run").hidden = running || !result.measured;
  setNotes(byId("run-notes"), [["bad", operation.error], ...operation.warnings.map((text) => ["warn", text])]);
}

// One look at a time, only when there is news and somebody to see it.
async function watch({ id, run, task, done, state }) {
  const moment = `${id} ${task} ${done} ${state}`;
  const unseen = byId("measure-screen").hidden || document.hidden;
  if (unseen || moment === growing.shown || performance.now() < growing.dueMs) return;
  const beganMs = performance.now();
  growing.dueMs = Infinity;
  try {
    const [{ viewer, sphere }, antrangeViewer] = await Promise.all([call("GET", "live"), loadViewer()]);
    if (operationOf("run")?.run !== run || byId("measure-screen").hidden) return;
    byId("growing-card").hidden = !viewer;
    byId("sphere-map").hidden = !sphere;
    if (sphere) drawSphereMap(byId("sphere-map"), sphere);
    if (viewer && growing.viewer) await growing.viewer.update(viewer);
    else if (viewer) growing.viewer = antrangeViewer(byId("growing").appendChild(html("div")), viewer);
    growing.shown = moment;
  } catch (refusal) {
    if (!(refusal instanceof Refusal)) throw refusal; // a run caught being created or removed: look again
  } finally {
    const restMs = Math.max(LEAST_REST_MS, REST_PER_WORK * (performance.now() - beganMs));
    growing.dueMs = performance.now() + Math.min(restMs, MOST_REST_MS);
  }
}

onStatus(({ busy }) => {
  const operation = operationOf("run");
  byId("run").hidden = !operation;
  byId("measure-intro").hidden = Boolean(operation);
  byId("start").hidden = isRunning();
  setEnabled(byId("start").querySelector("button"), !busy || Boolean(operationOf("align")));
  if (growing.run !== operation?.run) {
    Object.assign(growing, { run: operation?.run, shown: "", viewer: null });
    fill(byId("growing"));
    byId("growing-card").hidden = byId("sphere-map").hidden = true;
  }
  if (wasBusy !== busy && !byId("measure-screen").hidden) showMeasure();
  wasBusy = busy;
  if (operation) {
    showRun(operation);
    watch(operation);
  }
});

byId("start").addEventListener("submit", action(error, () => start(byId("run-name").value, false)));
byId("resume").addEventListener("click", action(error, () => start(status.operation.run, true)));
byId("pause").addEventListener("click", action(error, () => command("POST", byId("pause").textContent.toLowerCase())));
byId("open-run").addEventListener("click", () => openResults([status.operation.run]));
