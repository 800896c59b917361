// The viewer: the slider, and the panels that move with it.

const DEPTHS_DB = [20, 40, 60, 80];

class Viewer {
  constructor(element) {
    const redraw = () => this.draw(false);
    const goTo = (frequency) => this.moveTo(this.stopNearest(frequency));
    this.slider = make("input", { type: "range", min: 0, step: 1, "aria-label": "Frequency" });
    this.slider.addEventListener("input", () => this.moveTo(this.slider.valueAsNumber));
    this.label = make("output", { "aria-live": "off" });
    this.stamp = make("span", { class: "av-stamp" });
    this.legend = new Legend(redraw);
    this.shape = new Choice("Shape of the cuts", redraw, ["Polar", "Rectangular"]);
    this.depth = new Choice("Range of levels", redraw);
    this.depth.offer(
      DEPTHS_DB.map((depthDb) => `${depthDb} dB`),
      1,
    );
    this.cutOptions = make("span", { class: "av-buttons" }, this.shape.element, this.depth.element);
    this.panels = [
      new CutPanel(0, redraw),
      new CutPanel(1, redraw),
      new FigureTable(),
      new ChartPanel(redraw, goTo),
      new SmithPanel(goTo),
      new SolidPanel(redraw),
    ];
    this.bar = make(
      "div",
      { class: "av-bar" },
      make("div", { class: "av-slider" }, this.label, this.slider, this.stamp),
      make("div", { class: "av-head" }, this.legend.element, this.cutOptions),
    );
    this.grid = make("div", { class: "av-grid" }, ...this.panels.map((panel) => panel.element));
    this.notes = make("p", { class: "av-note" });
    this.root = make(
      "div",
      { class: "antrange-viewer", "aria-busy": "true" },
      this.bar,
      this.grid,
      this.notes,
    );
    element.replaceChildren(this.root);
    new ResizeObserver(
      () => this.root.clientWidth !== this.drawnWidth && requestAnimationFrame(redraw),
    ).observe(this.root);
  }

  async update(packed) {
    this.latest = packed;
    const data = await unpacked(packed);
    if (packed !== this.latest) return; // a newer one has come meanwhile
    this.data = data;
    this.stop = this.chosen === undefined ? data.start : this.stopNearest(this.chosen);
    this.slider.max = data.stops.length - 1;
    this.slider.hidden = data.stops.length < 2;
    this.stamp.textContent = data.stamp;
    this.cutOptions.hidden = !data.cuts.length && !data.spheres.length;
    this.bar.hidden = this.grid.hidden = !data.stops.length;
    this.notes.textContent = data.stops.length ? data.notes.join(" ") : "There is nothing to show yet.";
    this.legend.offer([...data.cuts, ...data.charts].flatMap((each) => each.curves).concat(data.smith));
    for (const panel of this.panels) panel.offer(data);
    this.draw(false);
    this.root.setAttribute("aria-busy", "false");
  }

  // Null is the stop of data that states no frequency.
  stopNearest(frequency) {
    const offsets = this.data.stops.map((each) =>
      each === null || frequency === null
        ? each === frequency
          ? 0
          : Number.MAX_VALUE
        : Math.abs(each - frequency),
    );
    return Math.max(offsets.indexOf(Math.min(...offsets)), 0);
  }

  moveTo(stop) {
    [this.stop, this.chosen] = [stop, this.data.stops[stop]];
    this.draw(true);
  }

  draw(onlyMoved) {
    const { data, stop, legend } = this;
    this.drawnWidth = this.root.clientWidth;
    if (!data?.stops.length || !this.drawnWidth) return;
    this.slider.value = stop;
    this.slider.setAttribute("aria-valuetext", data.labels[stop]);
    this.label.textContent = data.labels[stop];
    const view = {
      data,
      stop,
      legend,
      onlyMoved,
      isPolar: this.shape.index === 0,
      depthDb: DEPTHS_DB[this.depth.index],
    };
    for (const panel of this.panels) if (!panel.element.hidden) panel.draw(view);
  }
}

// `ready`, and what `update` returns, are promises that the data has been drawn.
function antrangeViewer(element, data) {
  const viewer = new Viewer(element);
  return { ready: viewer.update(data), update: (next) => viewer.update(next) };
}
