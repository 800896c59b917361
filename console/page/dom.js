// Builds elements. Text only ever becomes a text node, so nothing from a plan or a file is read as markup.

import { Refusal } from "./api.js";

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  fill(element, ...children);
  return element;
}

// An attribute whose value is a function is a listener.
export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Lists are flattened, and children that are false, null or empty are left out.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

// An unchanged text is left alone, so that it can be selected and is not read aloud again.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Unlike `disabled`, this keeps the keyboard's focus on the button.
export function setEnabled(button, enabled) {
  button.setAttribute("aria-disabled", String(!enabled));
}

export function setNotes(element, notes) {
  const shown = notes.filter(([, text]) => text);
  if (element.textContent !== shown.map(([, text]) => text).join("")) {
    fill(element, shown.map(([kind, text]) => html("p", { class: `note ${kind}` }, text)));
  }
}

// A listener that shows any refusal in `errorElement`.
export function action(errorElement, work) {
  return async (event) => {
    event?.preventDefault();
    if ((event?.submitter ?? event?.currentTarget)?.ariaDisabled === "true") return;
    errorElement.textContent = "";
    try {
      await work(event);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      errorElement.textContent = error.message;
      errorElement.scrollIntoView({ block: "nearest" });
    }
  };
}

export function table(headings, rows) {
  const head = headings && html("thead", {}, html("tr", {}, headings.map((each) => html("th", {}, each))));
  const cell = (content) => html("td", { class: /^ {2}/.test(content) && "under" }, content);
  const body = html("tbody", {}, rows.map((row) => html("tr", {}, row.map(cell))));
  return html("div", { class: "scroll" }, html("table", { class: "plain" }, head, body));
}

export const badge = (word) => html("span", { class: `badge ${word}` }, word);

export function inWords(key) {
  const words = key.replace(/_hz$/, "").replaceAll("_", " ").replaceAll(".", ": ");
  const spelt = words.replace(/\b(if|visa|dtr|rts|swr|hpbw|e|h)\b/g, (initials) => initials.toUpperCase());
  return spelt[0].toUpperCase() + spelt.slice(1);
}

export function frequencyInWords(hertz) {
  const [size, unit] = hertz >= 1e9 ? [1e9, "GHz"] : [1e6, "MHz"];
  return `${Number((hertz / size).toPrecision(7))} ${unit}`;
}

export function fixed(value, digits) {
  return value.toFixed(digits).replace(/^-(?=[0.]+$)/, "").replace("-", "−");
}

// A field for an angle takes a decimal comma and a printed minus too.
export function typedAngle(input) {
  const text = input.value.replace(",", ".").replace("−", "-").replace(/°|deg/i, "").trim();
  if (text === "" || !Number.isFinite(Number(text))) {
    throw new Refusal(0, { detail: "Type an angle in degrees, such as -12.5." });
  }
  return Number(text);
}
