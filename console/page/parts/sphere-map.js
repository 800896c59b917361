// The points of a sphere taken so far, coloured by level: one map for each angle of the probe.

import { fill, fixed, frequencyInWords, html } from "../dom.js";

const RANGE_DB = 40;
const COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]]; // viridis

function colour(belowPeakDb) {
  const place = Math.max(0, 1 - belowPeakDb / RANGE_DB) * (COLOURS.length - 1);
  const index = Math.min(Math.floor(place), COLOURS.length - 2);
  return `rgb(${COLOURS[index].map((low, channel) => low + (COLOURS[index + 1][channel] - low) * (place - index))})`;
}

function scale({ axis, deg }, way) {
  const words = [`${fixed(deg[0], 0)}°`, axis, `${fixed(deg.at(-1), 0)}°`];
  return html("div", { class: `quiet ends ${way}` }, words.map((each) => html("span", {}, each)));
}

function map({ x, y }, { probe_deg: probeDeg, level_db: rows }, peakDb) {
  const caption = `Probe at ${probeDeg}°`;
  const canvas = html("canvas", { width: x.deg.length, height: y.deg.length, role: "img", "aria-label": caption });
  const pen = canvas.getContext("2d");
  rows.forEach((levelsDb, row) => levelsDb.forEach((levelDb, column) => {
    if (levelDb === null) return;
    pen.fillStyle = colour(peakDb - levelDb);
    pen.fillRect(column, rows.length - 1 - row, 1, 1);
  }));
  return html("figure", {}, html("figcaption", { class: "label" }, caption), scale(y, "up"), canvas, scale(x, "across"));
}

export function drawSphereMap(element, sphere) {
  const levelsDb = sphere.maps.flatMap((each) => each.level_db.flat()).filter((levelDb) => levelDb !== null);
  const peakDb = levelsDb.reduce((highest, levelDb) => Math.max(highest, levelDb), -Infinity);
  const gradient = `background: linear-gradient(to right, ${COLOURS.map((each) => `rgb(${each})`)})`;
  fill(element,
    html("div", { class: "row" },
      html("h2", { class: "grow" }, `Sphere: raw S21 at ${frequencyInWords(sphere.frequency_hz)}`),
      levelsDb.length && [
        html("span", { class: "quiet" }, fixed(peakDb - RANGE_DB, 0)),
        html("span", { class: "colour-scale", style: gradient }),
        html("span", { class: "quiet" }, `${fixed(peakDb, 0)} dB`),
      ]),
    html("div", { class: "maps" }, sphere.maps.map((each) => map(sphere, each, peakDb))));
}
