// The plan's form. The server describes the fields, and judges what is typed in them.

import { call, Refusal } from "../api.js";
import { action, byId, fill, html, inWords, setEnabled, setText } from "../dom.js";

const TYPING_PAUSE_MS = 350;
const WIDE = /^title$|\.resource$/;
const ALWAYS_SHOWN = /^title$|\.(port|distance|step|one_port|through|reference)$|^limits\..*\.(min|max)$/;

const error = byId("setup-error");
let sections = null;
let saved = null; // the plan as its file has it
let changes = {}; // by key: text, null to remove a section, or {} to add one
let timer;
let previews = 0;

const hasChanges = () => Object.keys(changes).length > 0;
const typed = (key) => changes[key] ?? saved.values[key] ?? "";
const isPresent = (key) => key === "" || (key in changes ? changes[key] !== null : saved.sections.includes(key));

export const showSetup = action(error, async () => {
  sections ??= await call("GET", "plan/form");
  if (hasChanges()) return;
  const plan = await call("GET", "plan");
  if (plan.text !== saved?.text) showSaved(plan);
  fill(byId("ports"), (await call("GET", "ports")).map((value) => html("option", { value })));
});

// Whatever starts at the bench uses the plan that the form shows.
export async function saveChanges() {
  if (!hasChanges()) return;
  try {
    await save();
  } catch (refusal) {
    throw new Refusal(0, { detail: `The changes under Set-up cannot be saved. ${refusal.message}` });
  }
}

export async function save() {
  const sent = { ...changes };
  clearTimeout(timer);
  saved = await call("PUT", "plan", { changes: sent });
  for (const key of Object.keys(sent)) if (changes[key] === sent[key]) delete changes[key];
  previews++;
  showProblems(saved);
}

// True if there is one, and then the keyboard is taken to it.
export async function goToProblem() {
  const { problems } = await preview();
  if (problems.length) {
    const field = document.querySelector('#plan-form [aria-invalid="true"]');
    field?.focus();
    (field ?? document.querySelector("#plan-form .note:not(:empty)")).scrollIntoView({ block: "center" });
  }
  return problems.length > 0;
}

function showSaved(plan) {
  [saved, changes] = [plan, {}];
  previews++;
  setText(byId("plan-name"), plan.name);
  drawForm();
  showProblems(plan);
}

async function preview() {
  const number = ++previews;
  const plan = await call("POST", "plan/preview", { changes });
  if (number === previews) showProblems(plan);
  return plan;
}

function drawForm() {
  fill(byId("plan-form"), sections.filter(({ key }) => isPresent(key)).map(drawSection));
  const absent = sections.filter(({ key }) => !isPresent(key));
  const button = ({ key, title, hint }) =>
    html("button", { id: `add-${key}`, title: hint, click: action(error, () => setPresent(key, true)) }, `+ ${title}`);
  fill(byId("add-sections"), absent.length && html("span", { class: "quiet" }, "Add to the plan:"), absent.map(button));
}

function drawSection({ key, title, hint, fields }) {
  const isShown = (field) => field.required || typed(field.key) || ALWAYS_SHOWN.test(field.key);
  const grid = (some) => html("div", { class: "fields" }, some.map(drawField));
  const others = fields.filter((field) => !isShown(field));
  const remove = { type: "button", class: "link", "aria-label": `Remove ${title}` };
  // Keys that the form has no field for, such as a misspelt one, must be removable too.
  const strays = Object.keys(saved.values)
    .filter((each) => sectionOf(each) === key && !fields.some((field) => field.key === each) && typed(each))
    .map((each) => ({ key: each, choices: [], hint: "Empty it to remove it" }));
  return html("section", { class: "plan-section", id: `section-${key}`, "aria-label": title },
    html("header", {},
      html("h2", {}, title),
      hint && html("p", { class: "quiet" }, hint),
      key && html("button", { ...remove, click: action(error, () => setPresent(key, false)) }, "Remove")),
    html("div", {},
      html("p", { class: "note bad", id: `problem-${key}` }),
      grid([...fields.filter(isShown), ...strays]),
      others.length && html("details", {}, html("summary", {}, "More settings"), grid(others))));
}

function sectionOf(key) {
  return sections.find((section) => section.key === key || key.startsWith(`${section.key}.`))?.key ?? "";
}

function drawField({ key, required, choices, hint, default: usual }) {
  const attributes = {
    id: `field-${key}`,
    "aria-required": required,
    "aria-describedby": `hint-${key} problem-${key}`,
    input: (event) => edit(key, event.target.value),
  };
  const blank = required ? "Choose…" : usual ? `${usual} (default)` : "(not set)";
  const options = [...new Set(["", ...choices, typed(key)])].map((value) => html("option", { value }, value || blank));
  const text = { placeholder: usual, autocomplete: "off", spellcheck: "false", list: key.endsWith(".port") && "ports" };
  const control = choices.length ? html("select", attributes, options) : html("input", { ...attributes, ...text });
  control.value = typed(key);
  return html("div", { class: WIDE.test(key) ? "field wide" : "field" },
    html("label", { for: attributes.id }, inWords(sectionOf(key) ? key.slice(key.indexOf(".") + 1) : key)),
    control,
    html("span", { class: "problem", id: `problem-${key}` }),
    html("span", { class: "quiet", id: `hint-${key}` }, hint));
}

function edit(key, text) {
  if (text === (saved.values[key] ?? "")) delete changes[key];
  else changes[key] = text;
  setEnabled(byId("save"), true);
  clearTimeout(timer);
  timer = setTimeout(action(error, preview), TYPING_PAUSE_MS);
}

async function setPresent(section, present) {
  for (const key of Object.keys(changes)) if (sectionOf(key) === section) delete changes[key];
  if (present !== saved.sections.includes(section)) changes[section] = present ? {} : null;
  drawForm();
  (present ? byId(`section-${section}`).querySelector("input, select") : byId(`add-${section}`)).focus();
  await preview();
}

function showProblems({ problems, saved: isSaved }) {
  for (const place of byId("plan-form").querySelectorAll('[id^="problem-"]')) place.textContent = "";
  for (const control of byId("plan-form").elements) control.removeAttribute("aria-invalid");
  for (const { key, message } of problems) {
    const control = byId(`field-${key}`);
    const place = byId(`problem-${key}`) ?? byId(`problem-${sectionOf(key)}`) ?? byId("problem-");
    const beside = message.replace(`${key} is missing.`, "This is needed.").replace(`${key}: `, "");
    place.append(`${place.id === `problem-${key}` ? beside : message}\n`);
    control?.setAttribute("aria-invalid", "true");
    control?.closest("details")?.setAttribute("open", "");
  }
  const count = problems.length === 1 ? "1 problem" : `${problems.length} problems`;
  const state = hasChanges() ? "Changed, and not saved yet" : isSaved ? "Saved" : "An example to start from, not saved yet";
  setText(byId("plan-state"), problems.length ? `${count} to mend` : state);
  byId("plan-state").classList.toggle("bad", problems.length > 0);
  setEnabled(byId("save"), hasChanges() || !isSaved);
  setEnabled(byId("discard"), hasChanges());
}

const saveIfSound = action(error, async () => (await goToProblem()) || save());
byId("save").addEventListener("click", saveIfSound);
byId("plan-form").addEventListener("submit", saveIfSound);
byId("plan-form").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input")) saveIfSound(event);
});
byId("discard").addEventListener("click", action(error, async () => showSaved(await call("GET", "plan"))));
addEventListener("beforeunload", (event) => hasChanges() && event.preventDefault());
