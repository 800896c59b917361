// The reflection on a Smith chart, with a dot where the slider stands.

const SMITH_LINES = [0.2, 0.5, 1, 2, 5];

// Where an impedance, in units of the reference, lies on the chart: (z - 1) / (z + 1).
function onSmith(resistance, reactance) {
  const scale = (resistance + 1) ** 2 + reactance ** 2;
  return [(resistance ** 2 + reactance ** 2 - 1) / scale, (2 * reactance) / scale];
}

function smithGrid() {
  const half = Array.from({ length: 61 }, (_, step) => Math.tan((step * Math.PI) / 120.001));
  const whole = [...half.map((each) => -each).reverse(), ...half];
  const reactances = SMITH_LINES.flatMap((each) => [each, -each]);
  const points = [
    ...[0, ...SMITH_LINES].map((resistance) =>
      whole.map((each) => onSmith(resistance, each * (resistance + 1))),
    ),
    ...[0, ...reactances].map((reactance) =>
      half.map((each) => onSmith(each * Math.max(Math.abs(reactance), 1), reactance)),
    ),
  ].flatMap((line) => [...line, [null, null]]);
  const labels = [
    ...SMITH_LINES.map((each) => [onSmith(each, 0)[0], -0.05, `${each}`]),
    ...reactances.map((each) => [
      ...onSmith(0, each).map((part) => 1.1 * part),
      `${each < 0 ? "−" : "+"}j${Math.abs(each)}`,
    ]),
  ];
  const part = (rows, index) => rows.map((row) => row[index]);
  return [
    gridLine(part(points, 0), part(points, 1)),
    gridLabels(part(labels, 0), part(labels, 1), part(labels, 2)),
  ];
}

function impedanceInWords(curve, point, unit) {
  const [resistance, reactance] = [curve.resistance_ohm[point], curve.reactance_ohm[point]];
  const impedance =
    resistance === null || reactance === null
      ? "no finite impedance"
      : `${fixed(resistance, 1)} ${reactance < 0 ? "−" : "+"} j${fixed(Math.abs(reactance), 1)} Ω`;
  return `${impedance} at ${curve.frequency[point]} ${unit}`;
}

class SmithPanel {
  constructor(goTo) {
    this.title = make("b");
    this.plot = new Plot(this.title, (curve, point) => goTo(curve.frequency[point]));
    this.element = this.plot.element;
  }

  offer(data) {
    this.element.hidden = !data.smith.length;
    const references = new Set(data.smith.map((curve) => `${curve.reference_ohm} Ω`));
    this.title.textContent = `Smith chart, ${[...references].join(" and ")}`;
  }

  draw({ stop, data, legend, onlyMoved }) {
    const curves = legend.shown(data.smith).map((curve) => ({
      ...curve,
      along: curve.frequency,
      describe: (point) => impedanceInWords(curve, point, data.unit),
    }));
    if (!onlyMoved)
      this.plot.draw({
        name: "Smith",
        label: "Smith chart",
        axes: roundAxes(1.2),
        behind: smithGrid(),
        curves,
      });
    const here = curves.filter((curve) => (curve.x[curve.rows[stop]] ?? null) !== null);
    this.plot.view.startAt = data.stops[stop];
    this.plot.mark(
      here.map((curve) => ({
        x: curve.x[curve.rows[stop]],
        y: curve.y[curve.rows[stop]],
        colour: curve.colour,
      })),
      here.map((curve) => `${curve.name}: ${curve.describe(curve.rows[stop])}`).join("; "),
    );
  }
}
