// Move through the slides, and through the beats within a slide, by button, keyboard or clicker.

const byId = (id) => document.getElementById(id);
const TABLES = JSON.parse(byId("tables").textContent);
const QUESTIONS = new Map(all(".question").map((root, at) => [root, new Question(root, TABLES[at])]));
const SLIDES = all(".slide");
const OPENINGS = SLIDES.filter((one) => one.dataset.stage === "ask");

let slide = SLIDES[0];
let beat = 0;

const questionOf = (one) => QUESTIONS.get(one.closest(".question"));

function isOpen(one) {
  if (one.dataset.stage === "drag") return questionOf(one).hasOrder;
  return one.dataset.stage !== "verdict" || questionOf(one).choice !== null;
}

function beatsOf(one) {
  if (one.dataset.stage === "drag") return questionOf(one).dragBeats;
  return one.dataset.stage === "forms" ? Math.max(all(".form", one).length - 1, 1) : 1;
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
  show(slideFor(choice === NO_ORDER ? "verdict" : "drag"));
}

/** What going forwards does from here, and the words for it. */
function wayForward() {
  const [stage, question, next] = [slide.dataset.stage, questionOf(slide), later()];
  if (beat + 1 < beatsOf(slide)) {
    const label = stage === "forms" ? "Next form" : question.isRunBeat(beat + 1) ? "Run it" : "Next update";
    return [label, () => show(slide, beat + 1)];
  }
  const choice = question && { ask: question.proposal, verdict: question.retry }[stage];
  if (choice) return [`Try ${question.nameOf(choice)}`, () => choose(choice)];
  if (!next) return ["The end", null];
  const labels = {
    ask: next.closest(".lesson") === slide.closest(".lesson") ? "Next call" : "Next function",
    verdict: "Reveal",
    forms: "The loop",
    arguments: "Why it ends",
  };
  return [labels[next.dataset.stage], () => show(next)];
}

function goBack() {
  if (beat > 0) show(slide, beat - 1);
  else if (earlier()) show(earlier(), beatsOf(earlier()) - 1);
}

const goForward = () => wayForward()[1]?.();

/** Draws the present beat, and gives the part of it that has to be in view. */
function draw() {
  const stage = slide.dataset.stage;
  if (stage === "drag") return questionOf(slide).showDrag(beat);
  if (stage === "verdict") questionOf(slide).showVerdict();
  if (stage !== "forms") return null;
  const forms = all(".form", slide);
  forms.forEach((form, at) => (form.hidden = at !== beat && at !== beat + 1));
  const newest = forms[beat + 1] ?? forms[beat];
  announce(newest.querySelector("figcaption").textContent);
  return newest;
}

function showControls() {
  const [label, action] = wayForward();
  byId("next").querySelector(".label").textContent = label;
  byId("next").disabled = !action;
  byId("back").disabled = beat === 0 && !earlier();
  byId("contents").selectedIndex = OPENINGS.indexOf(opening());
  for (const button of all("[data-go]")) {
    const target = slideFor(button.dataset.go);
    button.disabled = !target || !isOpen(target);
    button.setAttribute("aria-current", target === slide && "step");
  }
}

function show(target, targetBeat = 0) {
  const isNew = target !== slide;
  slide.hidden = true;
  [slide, beat] = [target, targetBeat];
  slide.hidden = false;
  announce("");
  const focal = draw();
  showControls();
  if (isNew) {
    document.querySelector("main").scrollTop = 0;
    // Whoever is pressing Next keeps the button. Anyone else is taken to the new heading.
    if (!document.activeElement.matches("footer :enabled, select")) slide.querySelector("h2").focus();
  }
  if (!isNew || beat > 0) focal?.scrollIntoView({ block: "nearest" });
}

function listenToQuestion(question, root) {
  const actions = {
    arranged: () => choose(question.proposal),
    arrange: () => question.toggleArranger(),
    none: () => choose(NO_ORDER),
    again: () => show(slideFor("ask")),
  };
  root.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (button?.dataset.order) choose(button.dataset.order);
    else if (button?.dataset.action) actions[button.dataset.action]();
    else if (button?.closest(".calls")) {
      question.call = all(".calls button", root).indexOf(button);
      question.showTrace(question.isRunBeat(beat));
    }
  });
  // The words on the Next button depend on the arrangement.
  for (const type of ["click", "keyup", "pointerup"]) root.addEventListener(type, showControls);
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  const move = { ArrowRight: goForward, PageDown: goForward, ArrowLeft: goBack, PageUp: goBack }[event.key];
  const question = slide.dataset.stage === "ask" ? questionOf(slide) : null;
  const card = question?.cards[["a", "b", "c"].indexOf(event.key.toLowerCase())];
  if (move) move();
  else if (card && !question.isArranging) choose(card.dataset.order);
  else return;
  event.preventDefault();
}

function setNotation(notation) {
  document.documentElement.dataset.notation = notation;
  for (const button of all("[data-show]")) button.setAttribute("aria-pressed", button.dataset.show === notation);
}

function setDark(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  byId("theme").setAttribute("aria-pressed", isDark);
}

function start() {
  QUESTIONS.forEach(listenToQuestion);
  document.addEventListener("keydown", onKey);
  byId("back").addEventListener("click", goBack);
  byId("next").addEventListener("click", goForward);
  for (const button of all("[data-go]")) button.addEventListener("click", () => show(slideFor(button.dataset.go)));

  const contents = byId("contents");
  contents.append(...OPENINGS.map((one) => element("option", {}, one.dataset.title)));
  contents.hidden = OPENINGS.length < 2;
  contents.addEventListener("change", () => show(OPENINGS[contents.selectedIndex]));

  for (const button of all("[data-show]")) button.addEventListener("click", () => setNotation(button.dataset.show));
  setNotation(document.documentElement.dataset.notation);

  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", () => setDark(system.matches));
  byId("theme").addEventListener("click", () => setDark(document.documentElement.dataset.theme !== "dark"));
  setDark(system.matches);

  show(slide);
}

start();
