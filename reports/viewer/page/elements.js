// Building the page. Strings only ever become text nodes, so no name from a file is read as markup.

function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

function button(text, label, action) {
  return make("button", { type: "button", title: label, "aria-label": label, onclick: action }, text);
}

// A drop-down list that keeps the reader's choice while its options change.
class Choice {
  constructor(label, onChange, options = []) {
    this.select = make("select", { "aria-label": label });
    this.select.addEventListener("change", () => {
      this.chosen = this.select.value;
      onChange();
    });
    this.only = make("b");
    this.element = make("span", { class: "av-choice" }, this.select, this.only);
    this.offer(options);
  }

  offer(options, usual = 0) {
    if (JSON.stringify(options) !== JSON.stringify(this.options)) {
      this.options = options;
      this.select.replaceChildren(...options.map((text) => new Option(text, text)));
    }
    this.select.selectedIndex = options.includes(this.chosen) ? options.indexOf(this.chosen) : usual;
    this.select.hidden = options.length < 2;
    this.only.textContent = options.length === 1 ? options[0] : "";
  }

  get index() {
    return this.select.selectedIndex;
  }
}

function fixed(value, digits) {
  return value.toFixed(digits).replace(/^-(?=[0.]*$)/, "");
}

function radians(angleDeg) {
  return (angleDeg * Math.PI) / 180;
}
