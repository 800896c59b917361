// The pattern in 3D. A sphere is a surface. Cuts stand in their planes, and nothing is guessed between them.

const RESTING_MS = 150; // 3D is slow without a graphics card, so it waits for the slider to rest
const FIRST_EYE = { x: 1.1, y: 0.55, z: 0.6 };
const TURN_DEG = 15;

function inSpace(thetaDeg, phiDeg, levelDb, depthDb) {
  if (levelDb === null) return [null, null, null];
  const [reach, theta, phi] = [radius(levelDb, depthDb), radians(thetaDeg), radians(phiDeg)];
  return [Math.sin(theta) * Math.cos(phi), Math.sin(theta) * Math.sin(phi), Math.cos(theta)].map(
    (part) => reach * part,
  );
}

function sphereTrace(sphere, row, depthDb) {
  const levels = sphere.levels(row);
  const grid = (value) =>
    sphere.theta_deg.map((theta, line) =>
      sphere.phi_deg.map((phi, place) => value(theta, phi, levels[line * sphere.phi_deg.length + place])),
    );
  const points = grid((theta, phi, level) => inSpace(theta, phi, level, depthDb));
  const [x, y, z] = [0, 1, 2].map((part) => points.map((line) => line.map((point) => point[part])));
  const plain = { highlight: false };
  return {
    type: "surface",
    x,
    y,
    z,
    surfacecolor: grid((theta, phi, level) => Math.max(level ?? -depthDb, -depthDb)),
    text: grid((theta, phi, level) =>
      level === null ? "" : `${fixed(level, 2)} dB at θ ${theta}°, φ ${phi}°`,
    ),
    hoverinfo: "text",
    colorscale: "Viridis",
    cmin: -depthDb,
    cmax: 0,
    colorbar: { thickness: 10, len: 0.7, ticksuffix: " dB", outlinewidth: 0 },
    contours: { x: plain, y: plain, z: plain },
    lighting: { ambient: 0.85, diffuse: 0.4, specular: 0 },
  };
}

function cutTrace(cut, curve, stop, depthDb) {
  const { angles, levels } = cutPoints(curve, stop, -180, true);
  const points = angles.map((angle, index) =>
    inSpace(angle - curve.axis_deg, cut.phi_deg, levels[index], depthDb),
  );
  const [x, y, z] = [0, 1, 2].map((part) => points.map((point) => point[part]));
  const text = levels.map((level, index) =>
    level === null ? "" : `${fixed(level, 2)} dB at ${fixed(angles[index], 1)}°`,
  );
  const line = { color: curve.colour, width: cut.phi_deg === 90 ? 5 : 2.5 };
  return { type: "scatter3d", mode: "lines", x, y, z, text, hoverinfo: "text", line };
}

function axesTrace([xName, yName, zName]) {
  const along = (axis) => [0, 1, 2].flatMap((each) => [0, each === axis ? 1.15 : 0, null]);
  return {
    type: "scatter3d",
    mode: "lines+text",
    x: along(0),
    y: along(1),
    z: along(2),
    text: ["", xName, "", "", yName, "", "", zName, ""],
    line: { color: "#8a939b", width: 2 },
    hoverinfo: "skip",
  };
}

class SolidPanel {
  constructor(redraw) {
    this.eye = FIRST_EYE;
    this.choice = new Choice("Sphere", redraw);
    this.area = make("div", { class: "av-area" });
    const label = "3D pattern. The arrow keys turn it, + and - zoom, 0 resets.";
    this.frame = make(
      "div",
      { class: "av-frame", tabindex: 0, role: "application", "aria-label": label },
      this.area,
    );
    this.frame.addEventListener("keydown", (event) => this.press(event));
    this.readout = make("p", { class: "av-readout" });
    const buttons = make(
      "span",
      { class: "av-buttons" },
      button("+", "Zoom in", () => this.turn(0, 0, 0.8)),
      button("−", "Zoom out", () => this.turn(0, 0, 1.25)),
      button("Reset", "Reset the view", () => this.look(FIRST_EYE)),
    );
    const head = make("div", { class: "av-head" }, this.choice.element, buttons);
    this.element = make("div", { class: "av-panel av-solid" }, head, this.frame, this.readout);
    // It starts only once it is in view, which spares most readers its cost.
    new IntersectionObserver((changes) => {
      this.isInView = changes.at(-1).isIntersecting;
      this.drawSoon();
    }).observe(this.frame);
  }

  offer(data) {
    this.planes = data.cuts.filter((cut) => cut.phi_deg !== null);
    this.element.hidden = !data.spheres.length && this.planes.length < 2;
    this.choice.offer(
      data.spheres.length
        ? data.spheres.map((sphere) => sphere.title)
        : ["The cuts in 3D, crossing on the beam"],
    );
  }

  draw(view) {
    this.waiting = view;
    this.frame.classList.add("av-stale");
    this.drawSoon();
  }

  drawSoon() {
    clearTimeout(this.timer);
    if (this.isInView && this.waiting) this.timer = setTimeout(() => this.drawNow(), RESTING_MS);
  }

  drawNow() {
    const { stop, data, legend, depthDb } = this.waiting;
    this.waiting = null;
    const sphere = data.spheres[this.choice.index];
    const traces = [axesTrace(sphere ? ["x", "y", "z"] : ["H", "E", "beam"])];
    if (!sphere) {
      for (const cut of this.planes) {
        const curves = legend.shown(cut.curves).filter((curve) => "axis_deg" in curve);
        traces.push(...curves.map((curve) => cutTrace(cut, curve, stop, depthDb)));
      }
    } else if (sphere.rows[stop] >= 0) {
      traces.push(sphereTrace(sphere, sphere.rows[stop], depthDb));
    }
    const where = sphere ? sphere.labels[sphere.rows[stop]] : data.labels[stop];
    this.readout.textContent = where
      ? `${where}, to ${depthDb} dB under the peak. Drag to turn.`
      : "No sphere at this frequency.";
    const axis = () => ({ visible: false, range: [-1.2, 1.2], showspikes: false });
    const camera = { eye: this.eye, up: { x: 0, y: 0, z: 1 } };
    const layout = {
      width: this.frame.clientWidth,
      height: this.frame.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      font: FONT,
      showlegend: false,
      scene: {
        xaxis: axis(),
        yaxis: axis(),
        zaxis: axis(),
        aspectmode: "cube",
        dragmode: "turntable",
        camera,
      },
    };
    const isNew = !this.area.on;
    Plotly.react(this.area, traces, layout, { displayModeBar: false, scrollZoom: false });
    if (isNew)
      this.area.on("plotly_relayout", (change) => (this.eye = change["scene.camera"]?.eye ?? this.eye));
    this.frame.classList.remove("av-stale");
  }

  press(event) {
    const action = {
      ArrowLeft: () => this.turn(TURN_DEG, 0, 1),
      ArrowRight: () => this.turn(-TURN_DEG, 0, 1),
      ArrowUp: () => this.turn(0, -TURN_DEG, 1),
      ArrowDown: () => this.turn(0, TURN_DEG, 1),
      "+": () => this.turn(0, 0, 0.8),
      "=": () => this.turn(0, 0, 0.8),
      "-": () => this.turn(0, 0, 1.25),
      0: () => this.look(FIRST_EYE),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  turn(aroundDeg, upDeg, further) {
    const { x, y, z } = this.eye;
    const distance = further * Math.hypot(x, y, z);
    const around = Math.atan2(y, x) + radians(aroundDeg);
    const up = Math.min(
      Math.max(Math.atan2(z, Math.hypot(x, y)) + radians(upDeg), -radians(88)),
      radians(88),
    );
    const level = distance * Math.cos(up);
    this.look({ x: level * Math.cos(around), y: level * Math.sin(around), z: distance * Math.sin(up) });
  }

  look(eye) {
    this.eye = eye;
    if (this.area.on) Plotly.relayout(this.area, { "scene.camera.eye": { ...eye } });
  }
}
