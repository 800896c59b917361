// One tick for each name of curve, which shows or hides it in every plot.

const BORDER_STYLES = { solid: "solid", dot: "dotted" };

class Legend {
  constructor(onChange) {
    this.onChange = onChange;
    this.hidden = new Set();
    this.element = make("div", { class: "av-legend", role: "group", "aria-label": "Curves to show" });
  }

  offer(curves) {
    const byName = new Map(curves.map((curve) => [curve.name, curve]));
    const names = JSON.stringify([...byName.keys()]);
    if (names === this.names) return; // rebuilding would take the keyboard's focus away
    this.names = names;
    this.element.replaceChildren(...[...byName.values()].map((curve) => this.tick(curve)));
  }

  tick({ name, colour, dash }) {
    const box = make("input", { type: "checkbox" });
    box.checked = !this.hidden.has(name);
    box.addEventListener("change", () => {
      if (box.checked) this.hidden.delete(name);
      else this.hidden.add(name);
      this.onChange();
    });
    const sample = make("i");
    sample.style.borderTop = `3px ${BORDER_STYLES[dash] ?? "dashed"} ${colour}`;
    return make("label", {}, box, sample, make("bdi", {}, name));
  }

  shown(curves) {
    return curves.filter((curve) => !this.hidden.has(curve.name));
  }
}
