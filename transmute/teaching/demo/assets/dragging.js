// A slide on which the invariant is dragged through some updates, a beat for each, and the loop is then run.

class Dragging {
  /** `subject` gives the {updates, steps, traces} to show, as numbers in the table. */
  constructor(root, table, subject) {
    Object.assign(this, { root, table, subject, call: 0 });
    this.calls = all(".calls button", root);
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  get beats() {
    return Math.max(this.subject().steps.length, 1) + (this.calls.length ? 1 : 0);
  }

  isRunBeat(beat) {
    return this.calls.length > 0 && beat === this.beats - 1;
  }

  /** Draws a beat. Gives the part that has to be in view, and the words for a screen reader. */
  show(beat) {
    const { updates, steps } = this.subject();
    const made = steps.length ? Math.min(beat, updates.length) : updates.length;
    const lines = updates.flatMap((update, place) => [
      element("li", { class: place < made ? "update" : "update ahead" }, piece(update)),
      ...(steps.length ? [this.assertion(steps[place + 1], place + 1 - made)] : []),
    ]);
    this.find(".dragging").replaceChildren(...(steps.length ? [this.assertion(steps[0], -made)] : []), ...lines);
    const named = new Set(steps.slice(0, made + 1).flatMap((step) => this.table.steps[step][2]));
    this.find(".names").replaceChildren(...pieces([...named]));
    for (const goal of all(".goal", this.root)) goal.hidden = made < updates.length;
    for (const end of all(".conclusion", this.root)) end.hidden = beat < this.beats - 1;
    const summary = this.calls.length ? this.showTrace(this.isRunBeat(beat)) : "";
    if (this.isRunBeat(beat)) return [this.find(".tracing"), summary];

    const current = this.find(".assertion.current");
    if (!current) return [null, ""];
    const when = made ? `After ${current.previousSibling.textContent}` : "At the top of the body";
    return [current, `${when}: ${current.querySelector(".as-python").textContent}`];
  }

  /** `ahead` counts the updates from the present assertion to this one. */
  assertion(step, ahead) {
    if (ahead > 0) return element("li", { class: "assertion blank", "aria-hidden": true }, "?");
    const [math, python] = this.table.steps[step];
    const claim = element(
      "span",
      { class: "claim" },
      element("span", { class: "as-math" }, ...pieces(math)),
      element("span", { class: "as-python" }, ...pieces(python)),
    );
    const age = ["current", "previous"][-ahead] ?? "past";
    return element("li", { class: `assertion ${age}` }, claim);
  }

  showTrace(hasRun) {
    const trace = this.table.traces[this.subject().traces[this.call]];
    const isTraced = trace.endings.length > 0;
    this.calls.forEach((button, at) => button.setAttribute("aria-pressed", at === this.call));
    this.find(".trace").hidden = !isTraced;
    this.find(".trace").replaceChildren(isTraced ? traceTable(trace, hasRun) : "");
    this.find(".trace-remark").textContent = trace.remark;
    this.find(".trace-summary").textContent = hasRun || !isTraced ? trace.summary : "";
    return trace.summary;
  }
}
