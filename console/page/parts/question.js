// How to read a file, as a form. Nothing is chosen for the user: a wrong guess gives wrong numbers.

import { byId, fill, html, inWords } from "../dom.js";

const UNITS_IN_WORDS = {
  deg: "degrees", rad: "radians", db: "dB", "minus-db": "dB without the minus", power: "linear power", field: "linear field", swr: "SWR",
};

const choiceInWords = (name, value) => (/^(angle_unit|scale)$/.test(name) && UNITS_IN_WORDS[value]) || value;

// A message names options as Python's keywords, such as `scale="db"`. Here they are the form's own words.
function withFormsWords(message) {
  return message.replace(/`(\w+)(?:="?([^"`]+)"?)?`/g, (_, name, value) => `“${value ? choiceInWords(name, value) : inWords(name)}”`);
}

function field(name, choices, given) {
  const options = choices.map((value) => html("option", { value }, choiceInWords(name, value)));
  const attributes = { id: `option-${name}`, name };
  const control = choices.length
    ? html("select", attributes, html("option", { value: "" }, "(not given)"), options)
    : html("input", { ...attributes, placeholder: name === "frequency_hz" && "with its unit", autocomplete: "off" });
  control.value = given ?? "";
  return html("div", { class: "field" }, html("label", { for: attributes.id }, inWords(name)), control);
}

// `options` holds the choices of each field, and `given` the answers so far.
export function askAboutFile(title, message, options, given, onAnswer) {
  const form = byId("question");
  fill(form,
    html("h2", {}, title),
    html("p", {}, withFormsWords(message)),
    html("div", { class: "fields" }, Object.entries(options).map(([name, choices]) => field(name, choices, given[name]))),
    html("button", { class: "primary" }, "Read it so"));
  form.onsubmit = (event) => {
    event.preventDefault();
    onAnswer({ ...given, ...Object.fromEntries(new FormData(form)) });
  };
  form.hidden = false;
  form.focus();
}
