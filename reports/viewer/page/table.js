// The figures at the slider's frequency. Python wrote every word of them.

class FigureTable {
  constructor() {
    this.table = make("table");
    this.reasons = make("ol", { class: "av-reasons" });
    this.key = make(
      "p",
      { class: "av-note" },
      "Under a figure: its 95 % interval, which for an integral includes the method's error.",
    );
    const scroller = make("div", { class: "av-scroll" }, this.table);
    this.element = make("div", { class: "av-panel av-figures" }, scroller, this.key, this.reasons);
  }

  offer({ table, cuts, charts, smith }) {
    this.content = table;
    this.element.hidden = !table.rows.length;
    this.key.hidden = !table.rows.some((row) => row.cells.some((cell) => cell.interval));
    const isAlone = cuts.length !== 1 && !charts.length && !smith.length;
    this.element.classList.toggle("av-wide", isAlone || table.headings.length > 3);
    const parts = () => [
      make("span", { class: "av-value" }),
      make("small"),
      make("small", { class: "av-doubt" }),
    ];
    this.cells = table.rows.map((row) => row.cells.map(parts));
    const heading = (text, scope) => make("th", { scope }, make("bdi", {}, text));
    const line = (row, index) =>
      make(
        "tr",
        {},
        heading(row.name, "row"),
        ...this.cells[index].map((cell) => make("td", {}, cell[0], " ", cell[1], cell[2])),
      );
    this.corner = make("th", { scope: "col" });
    this.table.replaceChildren(
      make("thead", {}, make("tr", {}, this.corner, ...table.headings.map((text) => heading(text, "col")))),
      make("tbody", {}, ...table.rows.map(line)),
    );
  }

  draw({ stop, data }) {
    const { rows, words } = this.content;
    const text = (places) => words[places?.[stop] ?? 0];
    const reasons = [];
    const noteOn = (reason) => reasons.indexOf(reason) + 1 || reasons.push(reason);
    this.corner.textContent = data.labels[stop];
    rows.forEach((row, line) =>
      row.cells.forEach((cell, column) => {
        const [value, interval, doubt] = this.cells[line][column];
        const notes = text(cell.reasons).split("\n").filter(Boolean).map(noteOn);
        value.textContent = text(cell.value);
        interval.textContent = text(cell.interval);
        const pointer = notes.length ? `see ${notes.length > 1 ? "notes" : "note"} ${notes.join(", ")}` : "";
        doubt.textContent = [text(cell.doubt), pointer].filter(Boolean).join(", ");
      }),
    );
    this.reasons.replaceChildren(...reasons.map((reason) => make("li", {}, reason)));
  }
}
