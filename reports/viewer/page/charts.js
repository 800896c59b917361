// One figure against frequency, with a line where the slider stands.

// The shaded interval, as one closed shape for each unbroken stretch.
function intervalOf(curve) {
  const [x, y] = [[], []];
  let stretch = [];
  for (const point of [...curve.x.keys(), -1]) {
    if (point >= 0 && curve.low[point] !== null && curve.high[point] !== null) {
      stretch.push(point);
    } else if (stretch.length) {
      const back = [...stretch].reverse();
      x.push(...stretch.map((each) => curve.x[each]), ...back.map((each) => curve.x[each]), null);
      y.push(...stretch.map((each) => curve.low[each]), ...back.map((each) => curve.high[each]), null);
      stretch = [];
    }
  }
  return { x, y, mode: "none", fill: "toself", fillcolor: curve.colour, opacity: 0.18 };
}

class ChartPanel {
  constructor(redraw, goTo) {
    this.choice = new Choice("Figure to plot against frequency", redraw);
    this.plot = new Plot(this.choice.element, (curve, point) => goTo(curve.x[point]));
    this.element = this.plot.element;
  }

  offer(data) {
    this.element.hidden = !data.charts.length;
    const titles = data.charts.map((chart) => chart.title);
    this.choice.offer(titles, Math.max(titles.indexOf("SWR"), 0));
  }

  draw({ stop, data, legend, onlyMoved }) {
    if (!onlyMoved) this.drawCurves(data, legend);
    const x = data.stops[stop];
    this.plot.view.startAt = x;
    this.plot.mark(
      x === null ? [] : [{ x }],
      data.stops.length > 1 ? "Click a curve to move the slider there." : "",
    );
  }

  drawCurves(data, legend) {
    const chart = data.charts[this.choice.index];
    const unit = chart.unit === "°" ? "°" : ` ${chart.unit}`.trimEnd();
    const curves = legend.shown(chart.curves).map((curve) => ({
      ...curve,
      describe: (point) => `${fixed(curve.y[point], chart.digits)}${unit} at ${curve.x[point]} ${data.unit}`,
    }));
    this.plot.draw({
      name: chart.title,
      label: `${chart.title} against frequency`,
      axes: {
        xaxis: { range: chart.x_range, title: { text: `Frequency (${data.unit})` } },
        yaxis: {
          range: chart.y_range,
          title: { text: { "°": "Degrees", "": "SWR" }[chart.unit] ?? chart.unit },
        },
      },
      behind: curves.filter((curve) => curve.low).map(intervalOf),
      curves,
    });
  }
}
