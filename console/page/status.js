// The server holds all the state of the bench. The page polls it, so a reloaded page finds everything again.

import { call, Refusal } from "./api.js";
import { byId, setText } from "./dom.js";

const BUSY_POLL_MS = 250;
const IDLE_POLL_MS = 1000;
const PATIENCE_MS = 5000;
const LOST = "No contact with the console, so Stop here cannot reach the table. Ctrl-C in its terminal also stops it.";

const listeners = [];
let asked = 0;
let shown = 0;
let stops = 0;
export let status = null;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function onStatus(listener) {
  listeners.push(listener);
}

// For any route that answers with the status. A reply that was overtaken is dropped.
export async function command(method, path, body, signal) {
  const number = ++asked;
  const reply = await call(method, path, body, signal);
  if (number < shown) return;
  [status, shown] = [reply, number];
  for (const listener of listeners) listener(status);
}

export function stopBench() {
  stops++;
  return command("POST", "stop");
}

export function operationOf(...kinds) {
  return kinds.includes(status?.operation?.kind) ? status.operation : null;
}

// Aligning has no end of its own, so it gives way to whatever the user starts next.
export async function endAligning() {
  if (!(status.busy && operationOf("align"))) return;
  const stopsBefore = stops;
  await command("DELETE", "align");
  while (status.busy && operationOf("align")) await sleep(50);
  if (stops !== stopsBefore) throw new Refusal(0, { detail: "Stop was pressed, so nothing was started." });
}

export async function poll() {
  try {
    await command("GET", "status", undefined, AbortSignal.timeout(PATIENCE_MS));
    setText(byId("contact"), "");
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    setText(byId("contact"), error.status ? error.message : LOST);
    setText(byId("state"), "No contact");
    byId("state").className = "attention";
  } finally {
    setTimeout(poll, status?.busy ? BUSY_POLL_MS : IDLE_POLL_MS);
  }
}
