// Move through the slides, and through the beats within a slide, by button, keyboard or clicker.

const byId = (id) => document.getElementById(id);
const TABLES = JSON.parse(byId("tables").textContent);
const QUESTIONS = new Map(all(".question").map((root, at) => [root, new Question(root, TABLES[at])]));
const SLIDES = all(".slide");
const DRAGGINGS = new Map(all(".drags").map((root) => [root, draggingFor(root)]));
const OPENINGS = SLIDES.filter((one) => one.dataset.stage === "ask");

let slide = SLIDES[0];
let beat = 0;

function questionOf(one) {
  return QUESTIONS.get(one.closest(".question"));
}

function draggingFor(root) {
  const question = questionOf(root);
  const subject = () => (root.dataset.stage === "drag" ? question.answer : question.table.wayOut);
  return new Dragging(root, question.table, subject);
}

function isOpen(one) {
  const { key, choice } = questionOf(one) ?? {};
  return { drag: key !== null, verdict: choice !== null, temporary: choice === NO_ORDER }[one.dataset.stage] ?? true;
}

function beatsOf(one) {
  return DRAGGINGS.get(one)?.beats ?? Math.max(all(".form", one).length - 1, 1);
}

const earlier = () => SLIDES.slice(0, SLIDES.indexOf(slide)).findLast(isOpen);
const later = () => SLIDES.slice(SLIDES.indexOf(slide) + 1).find(isOpen);
const opening = () => OPENINGS.findLast((one) => SLIDES.indexOf(one) <= SLIDES.indexOf(slide));

/** The slide of a stage, in the present question or else in the present lesson. */
function slideFor(stage) {
  const selector = `[data-stage=${stage}]`;
  return opening().parentElement.querySelector(selector) ?? slide.closest(".lesson").querySelector(selector);
}

function choose(choice) {
  questionOf(slide).choose(choice);
  show(["drag", "verdict"].map(slideFor).find(isOpen));
}

/** What going forwards does from here, and the words for it. */
function wayForward() {
  const [stage, question, next] = [slide.dataset.stage, questionOf(slide), later()];
  if (beat + 1 < beatsOf(slide)) {
    const label = stage === "forms" ? "Next form" : DRAGGINGS.get(slide).isRunBeat(beat + 1) ? "Run it" : "Next update";
    return [label, () => show(slide, beat + 1)];
  }
  const choice = question && { ask: question.proposal, verdict: question.sequel }[stage];
  if (choice === NO_ORDER) return ["Does any work?", () => choose(choice)];
  if (choice) return [`Try ${question.nameOf(choice)}`, () => choose(choice)];
  if (!next) return ["The end", null];
  const labels = {
    ask: next.closest(".lesson") === slide.closest(".lesson") ? "Next call" : "Next function",
    verdict: "Reveal",
    temporary: "Try it",
    forms: "The loop",
    runs: "Run it",
    arguments: "Why it ends",
  };
  return [labels[next.dataset.stage], () => show(next)];
}

function goBack() {
  if (beat > 0) show(slide, beat - 1);
  else if (earlier()) show(earlier(), beatsOf(earlier()) - 1);
}

const goForward = () => wayForward()[1]?.();

/** Draws a beat. Gives the part that has to be in view, and the words for a screen reader. */
function draw(at) {
  if (DRAGGINGS.has(slide)) return DRAGGINGS.get(slide).show(at);
  if (slide.dataset.stage === "verdict") return [null, questionOf(slide).showVerdict()];
  const forms = all(".form", slide);
  forms.forEach((form, place) => (form.hidden = place !== at && place !== at + 1));
  const newest = forms[at + 1] ?? forms[at];
  return [newest, newest?.querySelector("figcaption").textContent ?? ""];
}

/** Dragging is fitted to its last beat, which is its fullest, so that nothing jumps on the way there. */
function redraw() {
  const scrolled = MAIN.scrollTop;
  draw(DRAGGINGS.has(slide) ? beatsOf(slide) - 1 : beat);
  fit(slide);
  const [focal, words] = draw(beat);
  wrapClaims(slide);
  MAIN.scrollTop = scrolled;
  announce(words);
  return focal;
}

function showControls() {
  const [label, action] = wayForward();
  byId("next").querySelector(".label").textContent = label;
  byId("next").disabled = !action;
  byId("back").disabled = beat === 0 && !earlier();
  document.querySelector("[data-go=ask]").textContent = questionOf(opening()) ? "Question" : "Recursion";
  byId("contents").selectedIndex = OPENINGS.indexOf(opening());
  for (const button of all("[data-go]")) {
    const target = slideFor(button.dataset.go);
    button.hidden = !target;
    button.disabled = !target || !isOpen(target);
    button.setAttribute("aria-current", target === (slide.dataset.stage === "temporary" ? slideFor("verdict") : slide) && "step");
  }
}

function show(target, targetBeat = 0) {
  const isNew = target !== slide || targetBeat === beat;
  slide.hidden = true;
  [slide, beat] = [target, targetBeat];
  slide.hidden = false;
  const focal = redraw();
  showControls();
  if (isNew) {
    MAIN.scrollTop = 0;
    // Whoever is pressing Next keeps the button. Anyone else is taken to the new heading.
    if (!document.activeElement.matches("footer :enabled, select")) slide.querySelector("h2").focus();
  }
  if (!isNew || beat > 0) focal?.scrollIntoView({ block: "nearest" });
}

function listenToQuestion(question, root) {
  const actions = {
    arranged: () => choose(question.proposal),
    arrange() {
      question.toggleArranger();
      redraw();
    },
    none: () => choose(NO_ORDER),
    again: () => show(slideFor("ask")),
  };
  root.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (button?.dataset.order) choose(button.dataset.order);
    else if (button?.dataset.action) actions[button.dataset.action]();
    else if (button?.closest(".calls")) {
      const dragging = DRAGGINGS.get(slide);
      dragging.call = dragging.calls.indexOf(button);
      redraw();
    }
  });
}

function listenToRuns(root) {
  const [calls, traces] = [all(".calls button", root), all(".trace", root)];
  for (const chosen of calls) {
    chosen.addEventListener("click", () => {
      calls.forEach((call, at) => {
        call.setAttribute("aria-pressed", call === chosen);
        traces[at].hidden = call !== chosen;
      });
      redraw();
    });
  }
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const move = { ArrowRight: goForward, PageDown: goForward, ArrowLeft: goBack, PageUp: goBack }[event.key];
  const question = slide.dataset.stage === "ask" ? questionOf(slide) : null;
  const card = question?.cards[["a", "b", "c"].indexOf(event.key.toLowerCase())];
  if (move) move();
  else if (card && !question.isArranging) choose(card.dataset.order);
  else if (event.key.toLowerCase() === "n" && question) choose(NO_ORDER);
  else return;
  event.preventDefault();
}

function setNotation(notation) {
  document.documentElement.dataset.notation = notation;
  for (const button of all("[data-show]")) button.setAttribute("aria-pressed", button.dataset.show === notation);
  redraw();
}

function setDark(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  byId("theme").setAttribute("aria-pressed", isDark);
}

function start() {
  QUESTIONS.forEach(listenToQuestion);
  all(".runs").forEach(listenToRuns);
  document.addEventListener("keydown", onKey);
  byId("back").addEventListener("click", goBack);
  byId("next").addEventListener("click", goForward);
  for (const button of all("[data-go]")) button.addEventListener("click", () => show(slideFor(button.dataset.go)));

  const contents = byId("contents");
  contents.append(...OPENINGS.map((one) => element("option", {}, one.dataset.title)));
  contents.hidden = OPENINGS.length < 2;
  contents.addEventListener("change", () => show(OPENINGS[contents.selectedIndex]));

  for (const button of all("[data-show]")) button.addEventListener("click", () => setNotation(button.dataset.show));
  addEventListener("resize", redraw);

  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", () => setDark(system.matches));
  byId("theme").addEventListener("click", () => setDark(document.documentElement.dataset.theme !== "dark"));
  setDark(system.matches);

  show(slide);
  setNotation(document.documentElement.dataset.notation);
}

start();
