// Jogging, zero and boresight, with the live level and SWR. Each press is one move that ends by itself.

import {
  action, byId, fill, fixed, frequencyInWords, html, inWords, setEnabled, setNotes, setText, svg, typedAngle,
} from "../dom.js";
import { dial } from "../parts/sketch.js";
import { command, endAligning, onStatus, operationOf, status } from "../status.js";
import { saveChanges } from "./setup.js";

const JOGS_DEG = [-10, -1, -0.1, 0.1, 1, 10];
const HISTORY_READINGS = 100;
const HISTORY_DB = 20;

const error = byId("align-error");
let drawnFor = null; // the operation whose axes have their cards
let levels = { frequencyHz: null, recentDb: [], peakDb: -Infinity };

const isConnected = () => status.busy && Boolean(operationOf("align"));
const order = (path, body) => action(error, () => command("POST", `align/${path}`, body()));

export function showAlign() {
  error.textContent = "";
}

function axisCard([axis, { identity, limits_deg: [low, high] }]) {
  const jog = (by) => {
    const words = `${by > 0 ? "+" : "−"}${Math.abs(by)}°`;
    return html("button", { "aria-label": `Jog ${axis} by ${words}`, click: order("move", () => ({ axis, by_deg: by })) }, words);
  };
  const target = html("input", { class: "short", id: `to-${axis}`, value: "0", autocomplete: "off" });
  const within = html("input", { class: "short", id: "within", value: "60", autocomplete: "off" });
  return html("section", { class: "card axis", id: `axis-${axis}`, "aria-label": inWords(axis) },
    html("div", { id: `dial-${axis}` }),
    html("div", {},
      html("span", { class: "label" }, inWords(axis)),
      html("span", { class: "figure", id: `position-${axis}` }),
      html("span", { class: "quiet" }, `${identity}. Limits ${fixed(low, 0)}° to ${fixed(high, 0)}°`),
      html("div", { class: "row jogs" }, JOGS_DEG.map(jog)),
      html("form", { class: "row", submit: order("move", () => ({ axis, to_deg: typedAngle(target) })) },
        html("button", {}, "Go to"), target, html("label", { for: target.id, class: "quiet" }, "deg"),
        html("button", { type: "button", style: "margin-left: auto", click: order("zero", () => ({ axis })) }, "Set zero here")),
      axis === "azimuth" && html("form", { class: "row", submit: order("boresight", () => ({ within_deg: typedAngle(within) })) },
        html("button", {}, "Find boresight"), within, html("label", { for: "within", class: "quiet" }, "deg either way"))));
}

function showAxes({ id, result: { axes, busy } }) {
  if (drawnFor !== id) {
    drawnFor = id;
    levels.frequencyHz = null;
    fill(byId("axes"), Object.entries(axes).map(axisCard));
  }
  for (const [axis, { position_deg: positionDeg, limits_deg: limitsDeg }] of Object.entries(axes)) {
    const words = `${fixed(positionDeg, 2)}°`;
    if (byId(`position-${axis}`).textContent !== words) fill(byId(`dial-${axis}`), dial(positionDeg, limitsDeg));
    setText(byId(`position-${axis}`), words);
  }
  byId("align-panels").classList.toggle("moving", busy);
  for (const button of byId("align-panels").querySelectorAll("button")) setEnabled(button, !busy);
}

function showReading(reading) {
  setText(byId("level"), reading ? `${fixed(reading.level_db, 2)} dB` : "–");
  setText(byId("swr"), reading?.swr ? fixed(reading.swr, 2) : "–");
  const doubt = { false: "Uncorrected: includes the cable", null: "Correction unknown" }[reading?.swr_corrected];
  setText(byId("swr-note"), reading && !reading.swr ? "All of the power is reflected" : doubt ?? "");
  if (!reading) return;
  if (reading.frequency_hz !== levels.frequencyHz) {
    levels = { frequencyHz: reading.frequency_hz, recentDb: [], peakDb: -Infinity };
    byId("frequency").value = frequencyInWords(reading.frequency_hz);
  }
  if (reading.level_db === levels.recentDb.at(-1)) return; // the same reading, polled again
  levels.recentDb = [...levels.recentDb.slice(1 - HISTORY_READINGS), reading.level_db];
  levels.peakDb = Math.max(levels.peakDb, reading.level_db);
  setText(byId("peak"), `Highest so far ${fixed(levels.peakDb, 2)} dB`);
  drawHistory();
}

function drawHistory() {
  const [left, right, top, bottom] = [52, 358, 8, 102];
  const y = (belowPeakDb) => top + (Math.min(belowPeakDb, HISTORY_DB) / HISTORY_DB) * (bottom - top);
  const x = (index) => right - ((levels.recentDb.length - 1 - index) / HISTORY_READINGS) * (right - left);
  const rule = (db) => [
    svg("path", { class: "thin", d: `M${left} ${y(db)}H${right}` }),
    svg("text", { x: left - 5, y: y(db) + 4, "text-anchor": "end" }, db ? `−${db} dB` : "highest"),
  ];
  const points = levels.recentDb.map((db, index) => `${x(index)},${y(levels.peakDb - db)}`).join(" ");
  fill(byId("history"), [0, HISTORY_DB / 2, HISTORY_DB].map(rule), svg("polyline", { class: "marked", points }));
}

onStatus(({ busy }) => {
  const operation = operationOf("align");
  const result = operation?.result;
  const ready = isConnected() && (drawnFor === operation.id || !result.busy || Object.keys(result.axes).length > 0);
  const count = operation?.total ? `, ${operation.done} of ${operation.total}` : "";
  const doing = isConnected() && (result.busy ? `${operation.task}${count}…` : "Connected");
  setText(byId("align-state"), doing || (busy ? "The bench is in use" : "Not connected"));
  setText(byId("connect"), isConnected() ? "Disconnect" : "Connect");
  setEnabled(byId("connect"), !busy || isConnected());
  byId("connect").classList.toggle("primary", !isConnected());
  byId("align-intro").hidden = ready || Boolean(operation?.error);
  byId("align-panels").hidden = !ready;
  setNotes(byId("align-notes"), [
    ["bad", operation?.error],
    ["bad", ready && result.problem],
    ["", ready && result.message],
    ...(operation?.warnings ?? []).map((text) => ["warn", text]),
  ]);
  if (ready) {
    showAxes(operation);
    showReading(result.reading);
  }
});

byId("connect").addEventListener("click", action(error, async () => {
  if (isConnected()) return endAligning();
  await saveChanges();
  await command("POST", "align");
}));
byId("tune").addEventListener("submit", order("frequency", () => ({ frequency: byId("frequency").value })));
