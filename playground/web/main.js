// Joins the editors and the buttons to the engine.
import { byId, listenToLesson, listenToLooks, listenToTabs, looks, say, showEngine, showLesson, showTab } from "./chrome.js";
import { Editor } from "./editor.js";
import { Engine } from "./engine.js";
import { linkTo, takeLinkedCode } from "./links.js";
import { recall, remember } from "./saved.js";
import { Work } from "./work.js";

const OPTIONS = [...document.querySelectorAll("#converted [type=checkbox]")];
const engine = new Engine(showEngine);
const editors = {
  recursion: new Editor(byId("recursion"), { label: "The recursion", onChange: edited, onSubmit: convertAndShow }),
  loop: new Editor(byId("loop"), { label: "Your loop", onChange: edited, onSubmit: check }),
};
const work = new Work(editors, byId("examples"), opened);
// The request and the answer that each pane has on show.
const shown = { conversion: null, verdict: null };

const chosenOptions = () => Object.fromEntries(OPTIONS.map((box) => [box.id, box.checked]));

function isCurrent({ job, recursion, loop }) {
  return recursion === editors.recursion.text && (job !== "check" || loop === editors.loop.text);
}

/** A verdict on other code than the editor's must not pass for one on this. */
function dimStale() {
  for (const [pane, one] of Object.entries(shown)) byId(pane).classList.toggle("stale", Boolean(one) && !isCurrent(one.request));
}

function edited() {
  dimStale();
  if (!work.save()) say("This browser is not saving your work, so copy it before you leave.");
}

async function ask(job, texts = work.texts) {
  const request = { ...texts, ...chosenOptions(), notation: looks.notation, job };
  try {
    const answer = await engine.ask(request);
    if (answer) say(answer.summary);
    return answer && { request, ...answer };
  } catch (error) {
    say(error.message);
    return null;
  }
}

function show(pane, answer) {
  shown[pane] = answer;
  byId(pane).innerHTML = answer.html;
  dimStale();
  if (!isCurrent(answer.request)) return;
  if (pane === "verdict") editors.loop.mark([]);
  for (const [editor, problems] of Object.entries(answer.marks)) editors[editor].mark(problems);
}

function showConversion(answer) {
  const wasOpen = byId("earlier-forms")?.open;
  show("conversion", answer);
  const forms = byId("earlier-forms");
  byId("copy").hidden = !forms;
  forms?.addEventListener("toggle", async () => {
    if (!forms.open || forms.lastElementChild.innerHTML) return;
    const found = await ask("forms", answer.request);
    if (found) forms.lastElementChild.innerHTML = found.html;
    else forms.open = false;
  });
  if (forms && wasOpen) forms.open = true;
}

// On a phone, the answer is below the editor.
function bringIntoSight(element) {
  if (element.getBoundingClientRect().top > innerHeight / 2) element.scrollIntoView();
}

async function convert() {
  const answer = await ask("convert");
  if (answer) showConversion(answer);
  return answer;
}

async function convertAndShow() {
  say("");
  showTab("converted");
  if (await convert()) bringIntoSight(byId("outcome"));
}

async function check() {
  say("");
  const answer = await ask("check");
  if (!answer) return;
  show("verdict", answer);
  byId("verdict").firstElementChild.scrollIntoView({ block: "nearest" });
}

async function findOrders() {
  say("");
  const answer = await ask("orders");
  if (answer?.output) showLesson(answer.output);
  else if (answer) {
    showTab("converted");
    showConversion(answer);
    bringIntoSight(byId("outcome"));
  }
}

function opened() {
  shown.verdict = null;
  byId("verdict").replaceChildren();
  say("");
  convert();
}

/** True if the address held code. */
function followLink() {
  try {
    const recursion = takeLinkedCode();
    if (recursion === null) return false;
    showTab("converted");
    work.open({ recursion });
  } catch (error) {
    if (!(error instanceof URIError)) throw error;
    byId("conversion").replaceChildren(Object.assign(document.createElement("p"), {
      className: "message error",
      textContent: "This link is damaged, perhaps cut short, so its code cannot be read. Ask for it again.",
    }));
    shown.conversion = null;
    showTab("converted");
  }
  return true;
}

/** False where the clipboard is not to be had, as on a host without HTTPS. */
async function copied(text, what) {
  try {
    await navigator.clipboard.writeText(text);
    say(`${what} is copied.`);
    return true;
  } catch {
    return false;
  }
}

async function share() {
  const link = linkTo(editors.recursion.text);
  byId("shared").hidden = await copied(link, "The link");
  if (!byId("shared").hidden) Object.assign(byId("shared").querySelector("input"), { value: link }).select();
}

async function copyCode() {
  if (await copied(shown.conversion.output, "The code")) return;
  getSelection().selectAllChildren(byId("conversion").querySelector(".listing"));
  say("The code is selected, for you to copy.");
}

function stop() {
  say("Stopped.");
  engine.stop();
  byId(byId("own").hidden ? "convert" : "check").focus({ preventScroll: true });
}

const BUTTONS = { convert: convertAndShow, orders: findOrders, check, share, copy: copyCode, stop };
for (const [id, action] of Object.entries(BUTTONS)) byId(id).addEventListener("click", action);
for (const box of OPTIONS) {
  box.checked = recall("options")?.[box.id] ?? box.defaultChecked;
  box.addEventListener("change", () => {
    remember("options", chosenOptions());
    convert();
  });
}
byId("outcome").addEventListener("click", ({ target }) => {
  if (target.matches(".place")) editors[target.dataset.editor].goTo(Number(target.dataset.line));
});
addEventListener("hashchange", followLink);
listenToLooks();
listenToLesson();
listenToTabs(() => work.offerBlankLoop());
work.restore();
if (!followLink()) convert();
