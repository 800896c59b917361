// One pattern cut, polar or rectangular.

// A curve's points at one stop, in order across a turn that starts at `firstDeg`, and broken at its gaps.
function cutPoints(curve, stop, firstDeg, isClosed) {
  if (curve.rows[stop] < 0) return { angles: [], levels: [] };
  const levels = curve.levels(curve.rows[stop]);
  const shiftDeg = curve.shift_deg?.[stop] ?? 0;
  const points = curve.angle_deg.map((angle, index) => [wrapped(angle + shiftDeg, firstDeg), levels[index]]);
  points.sort((one, other) => one[0] - other[0]);
  if (isClosed && points[0][0] + 360 - points.at(-1)[0] <= curve.gap_deg) points.push(points[0]);
  const broken = points.flatMap((point, index) =>
    index && point[0] - points[index - 1][0] > curve.gap_deg ? [[point[0], null], point] : [point],
  );
  return { angles: broken.map((point) => point[0]), levels: broken.map((point) => point[1]) };
}

function wrapped(angleDeg, firstDeg) {
  const isWithin = angleDeg >= firstDeg && angleDeg <= firstDeg + 360;
  return isWithin ? angleDeg : ((((angleDeg - firstDeg) % 360) + 360) % 360) + firstDeg;
}

// 1 at the peak, and 0 at the centre, which is `depthDb` under it.
function radius(levelDb, depthDb) {
  return Math.max(1 + levelDb / depthDb, 0);
}

// 0° is at the top, and angles run clockwise.
function onPolar(angles, radii) {
  const along = (turn) =>
    angles.map((angle, index) => (radii[index] === null ? null : radii[index] * turn(radians(angle))));
  return { x: along(Math.sin), y: along(Math.cos) };
}

function polarGrid(depthDb, firstDeg) {
  const ringStepDb = depthDb > 20 ? 10 : 5;
  const ringsDb = Array.from({ length: depthDb / ringStepDb }, (_, ring) => -ring * ringStepDb);
  const spokes = Array.from({ length: 12 }, (_, spoke) => spoke * 30);
  const turn = Array.from({ length: 91 }, (_, step) => step * 4);
  const lines = [
    ...ringsDb.flatMap((ringDb) => [...turn.map((angle) => [angle, radius(ringDb, depthDb)]), [0, null]]),
    ...spokes.flatMap((angle) => [
      [angle, 0],
      [angle, 1],
      [0, null],
    ]),
  ];
  const grid = onPolar(
    lines.map((point) => point[0]),
    lines.map((point) => point[1]),
  );
  const rim = onPolar(
    spokes,
    spokes.map(() => 1.12),
  );
  const rings = onPolar(
    ringsDb.map(() => 105),
    ringsDb.map((ringDb) => radius(ringDb, depthDb)),
  );
  const names = [
    ...spokes.map((angle) => `${wrapped(angle, firstDeg)}°`),
    ...ringsDb.map((ringDb) => (ringDb ? `${ringDb}` : "0 dB")),
  ];
  return [gridLine(grid.x, grid.y), gridLabels([...rim.x, ...rings.x], [...rim.y, ...rings.y], names)];
}

class CutPanel {
  constructor(place, redraw) {
    this.place = place;
    this.choice = new Choice("Cut", redraw);
    this.plot = new Plot(this.choice.element);
    this.element = this.plot.element;
  }

  offer(data) {
    this.element.hidden = data.cuts.length <= this.place;
    const titles = data.cuts.map((cut) => cut.title);
    if (titles.length > 2) this.choice.offer(titles, this.place);
    else this.choice.offer(titles.slice(this.place, this.place + 1));
    this.cuts = titles.length > 2 ? data.cuts : data.cuts.slice(this.place);
  }

  draw({ stop, legend, isPolar, depthDb }) {
    const cut = this.cuts[this.choice.index];
    const middleDeg = (cut.span_deg[0] + cut.span_deg[1]) / 2;
    const firstDeg = middleDeg - 180;
    const placed = (angles, levels) =>
      isPolar
        ? onPolar(
            angles,
            levels.map((level) => (level === null ? null : radius(level, depthDb))),
          )
        : { x: angles, y: levels };
    const shown = legend.shown(cut.curves).filter((curve) => curve.rows[stop] >= 0);
    const curves = shown.map((curve) => {
      const { angles, levels } = cutPoints(curve, stop, firstDeg, isPolar);
      const describe = (point) => `${fixed(levels[point], 2)} dB at ${fixed(angles[point], 1)}°`;
      return { ...curve, ...placed(angles, levels), along: angles, describe };
    });
    const edges = shown.flatMap((curve) =>
      (curve.half_power_deg?.[stop] ?? [])
        .filter((angle) => angle !== null)
        .map((angle) => {
          const { x, y } = placed([wrapped(angle, firstDeg)], [curve.half_power_db]);
          return { x: x[0], y: y[0], colour: curve.colour };
        }),
    );
    const flatAxes = {
      xaxis: {
        range: cut.span_deg,
        dtick: cut.span_deg[1] - cut.span_deg[0] > 180 ? 90 : undefined,
        title: { text: "Angle (deg)" },
      },
      yaxis: { range: [-depthDb, 3], title: { text: "Level under the peak (dB)" } },
    };
    const grid = isPolar ? polarGrid(depthDb, Math.abs(middleDeg) < 90 ? -179 : 0) : [];
    this.plot.draw({
      name: `${cut.title} ${isPolar} ${depthDb}`,
      label: `${cut.title} cut`,
      axes: isPolar ? roundAxes(1.22) : flatAxes,
      behind: grid.slice(0, 1),
      above: grid.slice(1),
      curves,
      startAt: middleDeg,
    });
    const isMeasured = cut.curves.some((curve) => curve.rows[stop] >= 0);
    this.plot.mark(
      edges,
      !isMeasured ? "No cut at this frequency." : edges.length ? "The dots mark half power." : "",
    );
  }
}
