// One flat plot, with zoom and a cursor for the mouse, a finger and the keyboard.
// plotly is given numbers and our own labels, and never a name from a file: it would read that as markup.

const GRID_COLOUR = "#dde1e4";
const FONT = {
  family: 'system-ui, "Segoe UI", Roboto, Helvetica, Arial, sans-serif',
  size: 12,
  color: "#343a40",
};
const ZOOM_STEP = 1.6;
const CLICK_PIXELS = 4; // further than this, a press is a drag
const KEYS_HELP = "Left and right move the cursor, up and down change the curve, + and - zoom, 0 resets.";

function lineOf(curve) {
  const line = { color: curve.colour, dash: curve.dash, width: curve.width, simplify: true };
  const isSparse = curve.x.length <= 40;
  return { x: curve.x, y: curve.y, mode: isSparse ? "lines+markers" : "lines", line, marker: { size: 5 } };
}

function gridLine(x, y) {
  return { x, y, mode: "lines", line: { color: GRID_COLOUR, width: 1 } };
}

function gridLabels(x, y, text, textposition = "middle center") {
  return { x, y, text, textposition, mode: "text", textfont: { size: 11, color: "#5c656d" } };
}

// The axes of a round chart, which draws its own grid.
function roundAxes(reach) {
  const axis = { range: [-reach, reach], visible: false };
  return { xaxis: axis, yaxis: { ...axis, scaleanchor: "x" }, margin: { l: 2, r: 2, t: 2, b: 2 } };
}

class Plot {
  // `onPick` is given the point under the cursor when the reader clicks or presses Enter.
  constructor(heading, onPick = () => {}) {
    this.onPick = onPick;
    this.zooms = new Map(); // by the name of the view
    this.curves = [];
    this.area = make("div", { class: "av-area" });
    this.ring = make("i", { class: "av-ring", hidden: "" });
    this.marks = make("div");
    this.readout = make("p", { class: "av-readout", "aria-live": "polite" });
    this.frame = make(
      "div",
      { class: "av-frame", tabindex: 0, role: "application" },
      this.area,
      this.marks,
      this.ring,
    );
    const buttons = make(
      "span",
      { class: "av-buttons" },
      button("+", "Zoom in", () => this.zoom(1 / ZOOM_STEP)),
      button("−", "Zoom out", () => this.zoom(ZOOM_STEP)),
      button("Reset", "Reset the zoom", () => this.reset()),
    );
    const head = make("div", { class: "av-head" }, heading, buttons);
    this.element = make("div", { class: "av-panel" }, head, this.frame, this.readout);
    this.frame.addEventListener("keydown", (event) => this.press(event));
    this.frame.addEventListener("pointermove", (event) => this.point(event));
    this.frame.addEventListener("pointerdown", (event) => {
      this.point(event);
      // While a button is down, plotly covers the page, so the release is not the frame's own.
      window.addEventListener("pointerup", (release) => this.release(event, release), { once: true });
    });
    this.frame.addEventListener("pointerleave", (event) => {
      if (event.pointerType === "mouse" && !event.buttons && !event.relatedTarget?.closest(".av-panel"))
        this.leave();
    });
    this.frame.addEventListener(
      "blur",
      (event) => this.element.contains(event.relatedTarget) || this.leave(),
    );
  }

  // `curves` have x, y and describe(point). `behind` and `above` are plotly traces that the cursor passes by.
  draw(view) {
    this.view = view;
    const { name, label, axes, curves, behind = [], above = [] } = view;
    this.curves = curves;
    this.frame.setAttribute("aria-label", `${label}. ${KEYS_HELP}`);
    const zoom = this.zooms.get(name);
    const axis = (own, range) => ({
      gridcolor: GRID_COLOUR,
      zeroline: false,
      ticklabelstandoff: 5,
      ...own,
      range: [...(range ?? own.range)],
      dtick: range ? undefined : own.dtick,
    });
    const layout = {
      width: this.frame.clientWidth,
      height: this.frame.clientHeight,
      margin: axes.margin ?? { l: 52, r: 12, t: 10, b: 46 },
      xaxis: axis(axes.xaxis, zoom?.x),
      yaxis: axis(axes.yaxis, zoom?.y),
      font: FONT,
      showlegend: false,
      hovermode: false,
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must still scroll the page
    };
    const inOrder = [
      ...curves.filter((curve) => curve.is_behind),
      ...curves.filter((curve) => !curve.is_behind),
    ];
    const traces = [...behind, ...inOrder.map(lineOf), ...above];
    const isNew = !this.area.on;
    Plotly.react(this.area, traces, layout, { displayModeBar: false, doubleClick: false, showTips: false });
    if (isNew) {
      this.area.on("plotly_relayout", () => this.keepZoom(1));
      this.area.on("plotly_doubleclick", () => this.reset());
    }
    this.mark(this.marked ?? []);
    this.showCursor();
  }

  // Marks lie over the plot, so that moving them costs no redrawing. One without y is an upright line.
  mark(marks, words = this.restingWords) {
    [this.marked, this.restingWords] = [marks, words];
    this.marks.replaceChildren(
      ...marks.map(({ x, y, colour }) => {
        const mark = make("i", { class: y === undefined ? "av-line" : "av-dot" });
        if (colour) mark.style.background = colour;
        this.place(mark, x, y);
        return mark;
      }),
    );
    if (!this.cursor) this.readout.textContent = words ?? "";
  }

  get axes() {
    return [this.area._fullLayout.xaxis, this.area._fullLayout.yaxis];
  }

  place(element, x, y) {
    const [across, up] = this.axes;
    const [left, top] = [across.l2p(x), y === undefined ? 0 : up.l2p(y)];
    element.hidden = !(left >= -1 && left <= across._length + 1 && top >= -1 && top <= up._length + 1);
    element.style.left = `${across._offset + left}px`;
    element.style.top = `${up._offset + top}px`;
    if (y === undefined) element.style.height = `${up._length}px`;
  }

  point(event) {
    if (!this.view) return;
    const box = this.frame.getBoundingClientRect();
    const [across, up] = this.axes;
    const [left, top] = [event.clientX - box.left - across._offset, event.clientY - box.top - up._offset];
    let least = Infinity;
    for (const curve of this.curves) {
      curve.x.forEach((x, point) => {
        if (curve.y[point] === null) return;
        const distance = Math.hypot(across.l2p(x) - left, up.l2p(curve.y[point]) - top);
        if (distance < least) [least, this.cursor] = [distance, { name: curve.name, point }];
      });
    }
    this.showCursor();
  }

  release(press, release) {
    if (Math.hypot(release.clientX - press.clientX, release.clientY - press.clientY) < CLICK_PIXELS)
      this.pick();
  }

  pick() {
    if (this.curveAtCursor) this.onPick(this.curveAtCursor, this.cursor.point);
  }

  leave() {
    this.cursor = null;
    this.showCursor();
  }

  get curveAtCursor() {
    const curve = this.curves.find((each) => each.name === this.cursor?.name);
    return curve && (curve.y[this.cursor.point] ?? null) !== null ? curve : null;
  }

  showCursor() {
    const curve = this.curveAtCursor;
    this.ring.hidden = !curve;
    this.readout.textContent = curve
      ? `${curve.name}: ${curve.describe(this.cursor.point)}`
      : (this.restingWords ?? "");
    if (curve) this.place(this.ring, curve.x[this.cursor.point], curve.y[this.cursor.point]);
  }

  press(event) {
    const stride = event.shiftKey ? 10 : 1;
    const action = {
      ArrowLeft: () => this.step(0, -stride),
      ArrowRight: () => this.step(0, stride),
      ArrowUp: () => this.step(-1, 0),
      ArrowDown: () => this.step(1, 0),
      "+": () => this.zoom(1 / ZOOM_STEP),
      "=": () => this.zoom(1 / ZOOM_STEP),
      "-": () => this.zoom(ZOOM_STEP),
      0: () => this.reset(),
      Enter: () => this.pick(),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  step(curvesOn, pointsOn) {
    if (!this.curves.length) return;
    const from = this.curveAtCursor;
    const curve = this.curves.at(from ? (this.curves.indexOf(from) + curvesOn) % this.curves.length : 0);
    const known = [...curve.y.keys()].filter((point) => curve.y[point] !== null);
    if (!known.length) return;
    const along = (each) => each.along ?? each.x;
    const wanted = from ? along(from)[this.cursor.point] : (this.view.startAt ?? 0);
    const offsets = known.map((point) => Math.abs(along(curve)[point] - wanted));
    const here = curve === from ? known.indexOf(this.cursor.point) : offsets.indexOf(Math.min(...offsets));
    const next = Math.min(Math.max(here + (from ? pointsOn : 0), 0), known.length - 1);
    this.cursor = { name: curve.name, point: known[next] };
    this.showCursor();
    if (this.ring.hidden && this.zooms.has(this.view.name)) this.zoom(1); // follow the cursor out of view
  }

  keepZoom(factor, centre = []) {
    const [x, y] = this.axes.map(({ range: [low, high] }, index) => {
      const [middle, reach] = [centre[index] ?? (low + high) / 2, (factor * (high - low)) / 2];
      return [middle - reach, middle + reach];
    });
    this.zooms.set(this.view.name, { x, y });
    this.mark(this.marked);
    this.showCursor();
  }

  // About the cursor, where there is one.
  zoom(factor) {
    const curve = this.curveAtCursor;
    this.keepZoom(factor, curve ? [curve.x[this.cursor.point], curve.y[this.cursor.point]] : []);
    this.draw(this.view);
  }

  reset() {
    this.zooms.delete(this.view.name);
    this.draw(this.view);
  }
}
