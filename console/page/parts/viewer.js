// Loads the report's own viewer when it is first needed: with plotly.js it is several megabytes.

import { Refusal } from "../api.js";
import { html } from "../dom.js";

let loading = null;

function added(tag, attributes) {
  return new Promise((load, error) => document.head.append(html(tag, { ...attributes, load, error })));
}

export function loadViewer() {
  const address = (name) => new URL(`../${name}`, import.meta.url);
  loading ??= Promise.all([
    added("link", { rel: "stylesheet", href: address("report-viewer.css") }),
    added("script", { src: address("report-viewer.js") }),
  ]).then(
    () => antrangeViewer,
    () => {
      loading = null;
      throw new Refusal(0, { detail: "The plots could not be loaded. Is the console still running?" });
    },
  );
  return loading;
}
