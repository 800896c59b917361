// The list of runs and files, and those that are open.

import { call, download, filePath, Refusal } from "../api.js";
import { action, badge, byId, fill, html, setEnabled, setText, table } from "../dom.js";
import { askAboutFile } from "../parts/question.js";
import { loadViewer } from "../parts/viewer.js";
import { onStatus } from "../status.js";

const DOWNLOADS = { ".html": "Report", ".pdf": "PDF", ".json": "JSON" };
const MOST_UNFOLDED = 2;
const DROP_HINT = "Drop files here to analyse them: Touchstone, CSV, Excel or a solver's export. Files dropped together are read together.";

const error = byId("results-error");
const ticked = new Set();
const answers = new Map(JSON.parse(sessionStorage.getItem("answers") ?? "[]")); // reading options, by path
let openings = 0;

const sourceOf = (path) => ({ path, options: answers.get(path) ?? {} });
const shortName = (path) => path.replace(/^imports\//, "");

export async function showResults() {
  try {
    drawEntries(await call("GET", "results"));
  } catch (refusal) {
    error.textContent = refusal.message;
  }
}

export function openResults(paths) {
  byId("results-screen").hidden = false;
  location.hash = "results";
  return action(error, () => open(paths))();
}

function drawEntries(entries) {
  const tick = (path) => (event) => {
    ticked[event.target.checked ? "add" : "delete"](path);
    setEnabled(byId("compare"), ticked.size > 1);
  };
  const row = ({ path, title, state, simulated, time_utc: time }) => [
    html("input", { type: "checkbox", "aria-label": `Compare ${shortName(path)}`, checked: ticked.has(path), change: tick(path) }),
    html("button", { class: "link", click: () => openResults([path]) }, shortName(path)),
    title,
    [badge(state), simulated && badge("simulated")],
    new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
  ];
  fill(byId("entries"),
    entries.length ? table(["", "Name", "Title", "State", "Date"], entries.map(row)) : html("p", {}, "Nothing has been measured in this folder yet."),
    html("p", { class: "quiet" }, DROP_HINT));
  setEnabled(byId("compare"), ticked.size > 1);
}

async function whileSaying(words, work) {
  setText(byId("results-state"), words);
  try {
    return await work();
  } finally {
    if (byId("results-state").textContent === words) setText(byId("results-state"), "");
  }
}

async function open(paths) {
  const number = ++openings;
  byId("question").hidden = true;
  fill(byId("opened"));
  try {
    const [{ results, comparison, viewer }, antrangeViewer] = await whileSaying(
      `Analysing ${paths.map(shortName).join(", ")}…`,
      () => Promise.all([call("POST", "analysis", { sources: paths.map(sourceOf) }), loadViewer()]));
    if (number !== openings) return;
    const plots = html("div");
    const cards = results.map((result) => resultCard(result, paths));
    const viewerCard = html("div", { class: "card" }, plots);
    fill(byId("opened"), comparison ? [comparisonCard(comparison, paths), viewerCard, cards] : [cards, viewerCard]);
    antrangeViewer(plots, viewer);
    byId("opened").focus({ preventScroll: true });
    byId("opened").firstChild.scrollIntoView({ block: "nearest" });
  } catch (refusal) {
    if (number !== openings) return;
    if (!refusal.question) throw refusal;
    const { path, options } = refusal.question;
    askAboutFile("A question about this file", refusal.message, options, sourceOf(path).options, (chosen) => answer(path, chosen, paths));
  }
}

// Answers that lead to an error are taken back, and the form stays for another try.
async function answer(path, options, paths) {
  const before = sourceOf(path).options;
  answers.set(path, options);
  await openResults(paths);
  if (error.textContent) {
    answers.set(path, before);
    byId("question").hidden = false;
    byId("question").focus();
  }
  sessionStorage.setItem("answers", JSON.stringify([...answers]));
}

function resultCard(result, paths) {
  const { path, read_as: readAs, reading_options: options } = result;
  const hint = "Leave out what the file says itself. Where a warning names an option such as --frequency, give it here.";
  const ask = () => askAboutFile(`How to read ${shortName(path)}`, hint, options, sourceOf(path).options, (chosen) => answer(path, chosen, paths));
  const change = Object.keys(options).length && html("button", { class: "link", click: ask }, "Reading options…");
  const write = () => call("POST", "reports", sourceOf(path));
  return card(shortName(path), result, write, html("p", { class: "quiet" }, `Read ${readAs.join("; ")}. `, change));
}

// Many are folded away under their count, or they would push the plots out of sight.
function warningList(messages) {
  const count = messages.length === 1 ? "1 warning" : `${messages.length} warnings`;
  return messages.length && html("details", { class: "note warn", open: messages.length <= MOST_UNFOLDED },
    html("summary", {}, count),
    html("ul", { class: "headlines" }, messages.map((message) => html("li", {}, message))));
}

function comparisonCard(comparison, paths) {
  const [first, ...others] = paths.map(shortName);
  const write = () => call("POST", "comparisons", { sources: paths.map(sourceOf) });
  return card(`${others.join(", ")} against ${first}`, comparison, write);
}

// The report is written when one of its files is first asked for.
function card(title, { headlines, table: { headings, rows }, warnings }, writeReport, footer) {
  let report = null;
  const save = (ending) => action(error, async () => {
    report ??= await whileSaying("Writing the report…", writeReport);
    const [name, path] = Object.entries(report.files).find(([each]) => each.endsWith(ending));
    await download(path, `${title} ${name}`);
  });
  return html("section", { class: "card result" },
    html("div", { class: "row" },
      html("h2", { class: "grow" }, title),
      html("span", { class: "quiet" }, "Download"),
      Object.entries(DOWNLOADS).map(([ending, label]) => html("button", { "aria-label": `Download ${label}`, click: save(ending) }, label))),
    html("ul", { class: "headlines" }, headlines.map((text) => html("li", {}, text))),
    warningList(warnings.map(({ message }) => message).filter((message) => !headlines.includes(message))),
    rows.length && html("details", {}, html("summary", {}, "Table of results"), table(headings, rows)),
    footer);
}

// A file keeps its name, which may say its plane or its angle. Several, or one whose name is taken, get a folder.
async function importFiles(files) {
  if (!files.length) return;
  const stamp = new Date().toLocaleString("sv").replace(" ", "_").replaceAll(":", "");
  const put = (folder, file) => call("PUT", filePath(`${folder}/${file.name}`), file);
  const inFolder = async () => {
    for (const file of files) await put(`imports/${stamp}`, file);
    return { path: `imports/${stamp}${files.length > 1 ? "" : `/${files[0].name}`}` };
  };
  const alone = () => put("imports", files[0]).catch((refusal) => (refusal.status === 409 ? inFolder() : Promise.reject(refusal)));
  location.hash = "results";
  const { path } = await whileSaying("Copying into the working folder…", files.length > 1 ? inFolder : alone);
  await showResults();
  await open([path]);
}

onStatus(({ folder }) => setText(byId("folder"), folder));
byId("compare").addEventListener("click", action(error, () => open([...ticked])));
byId("choose-files").addEventListener("click", () => byId("files").click());
byId("files").addEventListener("change", action(error, () => {
  const files = [...byId("files").files];
  byId("files").value = "";
  return importFiles(files);
}));

// Anywhere on the page: a browser would otherwise leave for the file, and take Stop out of view.
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", action(error, ({ dataTransfer }) => {
  document.body.classList.remove("dropping");
  if ([...dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory)) {
    location.hash = "results";
    throw new Refusal(0, { detail: "Open that folder, select its files, and drop those." });
  }
  return importFiles([...dataTransfer.files]);
}));
