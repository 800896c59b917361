// Sketches of what a prompt asks for, drawn from its fields and never from its words.

import { fixed, svg } from "../dom.js";

// The field's angle, anticlockwise from horizontal, as seen from the range antenna.
const FIELD_DEG = { E: 0, H: 90, "phi=45": 45, "phi=135": 135 };
const NAMES = { aut: "Antenna under test", reference: "Reference antenna", third: "Third antenna", twin: "Its twin", range: "Range antenna" };
const STANDARDS = {
  short: "M0 0h22v26M10 26h24M15 32h14M20 38h4",
  open: "M0 0h22m0 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  load: "M0 0h22v6l7 3l-14 6l14 6l-7 3v6M10 30h24M15 35h14M20 40h4",
};

const path = (kind, d, transform) => svg("path", { class: kind, d, transform });
const label = (x, y, text, kind) => svg("text", { x, y, class: kind, "text-anchor": "middle" }, text);
const drawing = (viewBox, description, ...parts) =>
  svg("svg", { viewBox, class: "drawing", role: "img", "aria-label": description }, parts);

export function sketchOf(prompt) {
  if (prompt.turn_to_deg != null && prompt.axis === "probe") {
    const captions = [label(100, 84, NAMES.range, "named"), label(100, 99, "Its field, as seen from behind it")];
    return drawing("0 0 200 106", "The range antenna's electric field", field(100, prompt.turn_to_deg), captions);
  }
  if (prompt.turn_to_deg != null) return dial(prompt.turn_to_deg);
  if (!prompt.port1) return null;
  const parts = prompt.port1 === "through" ? through() : Object.hasOwn(STANDARDS, prompt.port1) ? standard(prompt.port1) : mounting(prompt);
  return drawing(prompt.plane ? "0 0 440 200" : "0 62 440 138", "A sketch of the connections", analyser(), parts);
}

// A scale, not a view: which way an axis turns for a rising angle depends on the bench.
export function dial(angleDeg, [lowDeg, highDeg] = [-180, 180]) {
  const at = (deg, radius) => [radius * Math.sin((deg * Math.PI) / 180), -radius * Math.cos((deg * Math.PI) / 180)];
  const ticks = Array.from({ length: 24 }, (_, index) => `M${at(15 * index, index % 6 ? 51 : 46)}L${at(15 * index, 56)}`);
  const limits = highDeg - lowDeg < 360 ? [lowDeg, highDeg] : [];
  return drawing("-84 -76 168 152", `A dial at ${fixed(angleDeg, 1)} degrees`,
    svg("circle", { class: "outline", r: 56 }),
    path("thin", ticks.join("")),
    limits.map((deg) => path("cable", `M${at(deg, 42)}L${at(deg, 60)}`)),
    label(0, -62, "0"), label(68, 4, "90"), label(-71, 4, "−90"), label(0, 71, "180"),
    path("marked needle", "M0 10V-46m-5 9l5-9l5 9", `rotate(${angleDeg})`));
}

function analyser() {
  return [
    svg("rect", { class: "outline", x: 170, y: 166, width: 100, height: 30, rx: 4 }),
    label(220, 185, "Analyser"), label(150, 195, "port 1"), label(290, 195, "port 2"),
  ];
}

function through() {
  return [
    path("cable", "M170 181H110V110H205M270 181H330V110H235"),
    svg("rect", { class: "marked", x: 205, y: 102, width: 30, height: 16, rx: 2 }),
    label(220, 90, "Through", "named"),
  ];
}

function standard(name) {
  return [
    path("cable", "M170 181H110V105H200"),
    path("marked", STANDARDS[name], "translate(200 105)"),
    label(222, 90, name[0].toUpperCase() + name.slice(1), "named"),
  ];
}

function mounting({ plane, polarisation, port1, port2, probe_is_driven: probeIsDriven }) {
  const horn = (x, way) => path("outline", "M0-5h16l34-15v40l-34-15h-16z", `translate(${x} 112) scale(${way} 1)`);
  const fieldDeg = FIELD_DEG[plane];
  const farFieldDeg = probeIsDriven ? 0 : fieldDeg + (polarisation === "cross" ? 90 : 0);
  return [
    path("cable", "M170 181H30V112H56"), horn(56, 1),
    path("outline", "M60 117v31h8v-31M40 148h48v7h-48z"),
    label(84, 84, NAMES[port1], "named"),
    port2 && [
      path("cable", "M270 181H410V112H384"), horn(384, -1),
      path("outline", "M372 117v38h8v-38"),
      label(356, 84, NAMES[port2], "named"),
      svg("path", { class: "thin", d: "M114 112H326", "stroke-dasharray": "6 5" }),
    ],
    plane && [field(84, fieldDeg), field(356, farFieldDeg), label(220, 34, "Electric fields, both as seen"), label(220, 48, "looking from the range antenna")],
  ];
}

function field(x, angleDeg) {
  return svg("g", { transform: `translate(${x} 36)` },
    svg("circle", { class: "outline", r: 29 }),
    path("marked", "M-21 0H21m-7-5l7 5l-7 5M-14-5l-7 5l7 5", `rotate(${-angleDeg})`));
}
