// The parts of the page around the work: notation, colours, the tabs, the line of status, and the demo's frame.
import { recall, remember } from "./saved.js";

export const byId = (id) => document.getElementById(id);
export const looks = document.documentElement.dataset;
const all = (selector) => [...document.querySelectorAll(selector)];

const DOING = { convert: "Converting and proving…", forms: "Writing the forms…", orders: "Trying the orders…", check: "Checking your loop…" };
let lastWord = "";

/** Stays on show while the engine has nothing to report. */
export function say(text) {
  byId("status").textContent = lastWord = text;
}

export function showEngine({ isLoading, progress, job }) {
  const bar = byId("progress");
  const isDownloading = isLoading && progress < 1;
  bar.hidden = !isLoading && !job;
  if (isDownloading) bar.value = progress;
  else bar.removeAttribute("value");
  byId("stop").hidden = !job;
  const loading = isDownloading ? "Loading the engine. You can type meanwhile." : "Starting Python and the prover…";
  const text = isLoading ? `${lastWord} ${loading}`.trim() : job ? DOING[job] : lastWord;
  if (byId("status").textContent !== text) byId("status").textContent = text;
}

function setLooks({ notation = looks.notation, theme = looks.theme }) {
  Object.assign(looks, { notation, theme });
  for (const button of all("[data-show]")) button.setAttribute("aria-pressed", button.dataset.show === notation);
  byId("theme").setAttribute("aria-pressed", theme === "dark");
}

export function listenToLooks() {
  const choose = (choice) => {
    setLooks(choice);
    remember("looks", { ...recall("looks"), ...choice });
  };
  setLooks({ theme: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light", ...recall("looks") });
  for (const button of all("[data-show]")) button.addEventListener("click", () => choose({ notation: button.dataset.show }));
  byId("theme").addEventListener("click", () => choose({ theme: looks.theme === "dark" ? "light" : "dark" }));
}

export function showTab(panel) {
  for (const tab of all("[role=tab]")) {
    const isChosen = tab.getAttribute("aria-controls") === panel;
    tab.setAttribute("aria-selected", isChosen);
    byId(tab.getAttribute("aria-controls")).hidden = !isChosen;
  }
  remember("tab", panel);
}

export function listenToTabs(onShow) {
  const tabs = all("[role=tab]");
  for (const [index, tab] of tabs.entries()) {
    tab.addEventListener("click", () => {
      showTab(tab.getAttribute("aria-controls"));
      onShow();
    });
    tab.addEventListener("keydown", ({ key }) => {
      const other = { ArrowLeft: tabs.at(index - 1), ArrowRight: tabs[(index + 1) % tabs.length] }[key];
      other?.focus();
      other?.click();
    });
  }
  showTab(recall("tab") ?? "converted");
}

export function showLesson(page) {
  const dialog = byId("lesson");
  const frame = Object.assign(document.createElement("iframe"), { title: "Which order is right?", src: "frame.html" });
  frame.setAttribute("sandbox", "allow-scripts");
  const send = () => {
    frame.contentWindow.postMessage({ page, theme: looks.theme }, "*");
    frame.focus();
  };
  frame.addEventListener("load", send, { once: true });
  dialog.querySelector("iframe")?.remove();
  dialog.append(frame);
  dialog.showModal();
}

export function listenToLesson() {
  const dialog = byId("lesson");
  byId("leave").addEventListener("click", () => dialog.close());
  addEventListener("message", ({ source }) => source === dialog.querySelector("iframe")?.contentWindow && dialog.close());
}
