// A reader's doubt about a file, as a form. Nothing is chosen beforehand: a wrong guess gives wrong numbers.

import { byId, fill, html, inWords } from "../dom.js";

const CHOICES_IN_WORDS = { deg: "degrees", rad: "radians", db: "dB", power: "linear power", field: "linear field", swr: "SWR" };

function field([name, choices]) {
  const inFull = (value) => (/^(angle_unit|scale)$/.test(name) && CHOICES_IN_WORDS[value]) || value;
  const options = choices.map((value) => html("option", { value }, inFull(value)));
  const attributes = { id: `option-${name}`, name };
  return html("div", { class: "field" },
    html("label", { for: attributes.id }, inWords(name)),
    choices.length ? html("select", attributes, html("option", { value: "" }, "Choose…"), options) : html("input", attributes));
}

export function askAboutFile(message, options, onAnswer) {
  const form = byId("question");
  fill(form,
    html("h2", {}, "A question about this file"),
    html("p", {}, message),
    html("div", { class: "fields" }, Object.entries(options).map(field)),
    html("button", { class: "primary" }, "Read it so"));
  form.onsubmit = (event) => {
    event.preventDefault();
    onAnswer(Object.fromEntries([...new FormData(form)].filter(([, value]) => value)));
  };
  form.hidden = false;
  form.focus();
}
