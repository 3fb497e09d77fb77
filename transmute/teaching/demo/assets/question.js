// One recursive call: the order that the class chose, and the slides that follow from it.
// Nothing is judged here. The table from page.py holds:
//   orders      "1,0" -> [its behaviour, its step for each assertion, the pieces of its repair]
//   behaviours  {verdict, report: pieces, violated: edges, traces: one for each call}
//   steps       [pieces in mathematics, pieces in Python, pieces that explain new names]
//   updates     a piece for each;  edges  [before, after, label];  example  an order, right if any is

const NO_ORDER = "none";

class Question {
  constructor(root, table) {
    Object.assign(this, { root, table, choice: null, call: 0, tried: new Set() });
    this.cards = all(".choice", root);
    this.arranger = root.querySelector(".arranger");
    if (this.arranger) makeArrangeable(this.find(".arranger ol"));
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  get hasOrder() {
    return this.choice !== null && this.choice !== NO_ORDER;
  }

  get isArranging() {
    return this.arranger !== null && !this.arranger.hidden;
  }

  get answer() {
    const key = this.hasOrder ? this.choice : this.table.example.join(",");
    const [behaviour, steps, repair] = this.table.orders[key];
    return { order: key.split(",").map(Number), steps, repair, ...this.table.behaviours[behaviour] };
  }

  /** The order that going forwards from the question takes, so that a clicker alone is enough. */
  get proposal() {
    if (this.isArranging) return arrangement(this.find(".arranger ol"));
    return this.hasOrder ? this.choice : this.cards[0].dataset.order;
  }

  /** After an order that failed, the next one on show that has not been tried, if any order can work. */
  get retry() {
    if (!this.hasOrder || this.isArranging || this.answer.verdict === "right" || this.find(".temporary")) return null;
    const isRight = (key) => this.table.behaviours[this.table.orders[key][0]].verdict === "right";
    if ([...this.tried].some(isRight)) return null;
    return this.cards.map((card) => card.dataset.order).find((key) => !this.tried.has(key)) ?? null;
  }

  nameOf(choice) {
    if (choice === NO_ORDER) return "“no order works”";
    const card = this.cards.find((one) => one.dataset.order === choice);
    return card ? card.querySelector(".letter").textContent.replace(/^./, (c) => c.toLowerCase()) : "your order";
  }

  choose(choice) {
    this.choice = choice;
    for (const card of this.cards) card.setAttribute("aria-pressed", card.dataset.order === choice);
    for (const name of all(".chosen", this.root)) name.textContent = this.nameOf(choice);
  }

  toggleArranger() {
    const arranging = !this.isArranging;
    this.arranger.hidden = this.find("[data-action=arranged]").hidden = !arranging;
    this.find(".choices").hidden = arranging;
    this.find("[data-action=arrange]").textContent = arranging ? "Back to A, B and C" : "Arrange another order";
  }

  /** One beat for each assertion, and one more on which the loop runs. */
  get dragBeats() {
    return Math.max(this.answer.steps.length, 1) + (this.find(".calls") ? 1 : 0);
  }

  isRunBeat(beat) {
    return this.find(".calls") !== null && beat === this.dragBeats - 1;
  }

  showDrag(beat) {
    const { order, steps } = this.answer;
    const made = steps.length ? Math.min(beat, order.length) : order.length;
    const lines = steps.length ? [this.assertion(steps[0], made === 0)] : [];
    order.forEach((update, place) => {
      lines.push(element("li", { class: place < made ? "update" : "update ahead" }, piece(this.table.updates[update])));
      if (steps.length) {
        const blank = element("li", { class: "assertion blank", "aria-hidden": true }, "?");
        lines.push(place < made ? this.assertion(steps[place + 1], place + 1 === made) : blank);
      }
    });
    this.find(".dragging").replaceChildren(...lines);
    const goal = this.find(".goal");
    if (goal) goal.hidden = made < order.length;
    if (this.find(".calls")) this.showTrace(this.isRunBeat(beat));

    const current = this.find(".assertion.current");
    if (this.isRunBeat(beat)) return this.find(".tracing");
    if (current) {
      const when = made ? `After ${current.previousSibling.textContent}` : "At the top of the body";
      announce(`${when}: ${current.querySelector(".as-python").textContent}`);
    }
    return goal && !goal.hidden ? goal : current;
  }

  assertion(step, isCurrent) {
    const [math, python, names] = this.table.steps[step];
    const notations = [
      element("span", { class: "as-math" }, ...pieces(math)),
      element("span", { class: "as-python" }, ...pieces(python)),
    ];
    const kind = isCurrent ? "assertion current" : "assertion";
    return element("li", { class: kind }, element("span", { class: "claim" }, ...notations), ...pieces(names));
  }

  showTrace(hasRun) {
    const trace = this.answer.traces[this.call];
    const isTraced = trace.endings.length > 0;
    all(".calls button", this.root).forEach((button, at) => button.setAttribute("aria-pressed", at === this.call));
    this.find(".trace").hidden = !isTraced;
    this.find(".trace").replaceChildren(isTraced ? traceTable(trace, hasRun) : "");
    this.find(".trace-summary").textContent = hasRun || !isTraced ? trace.summary : "";
    if (hasRun) announce(trace.summary);
  }

  showVerdict() {
    const { order, report, repair, violated } = this.answer;
    if (this.hasOrder) this.tried.add(this.choice);
    this.find(".report").replaceChildren(...(this.hasOrder ? pieces(report) : []));
    this.find(".if-none").hidden = this.hasOrder;
    for (const part of all(".unless-none", this.root)) part.hidden = !this.hasOrder;
    this.find(".repair").hidden = !this.hasOrder || !repair.length;
    this.find(".repair .statements").replaceChildren(...pieces(repair));
    all(".reasons li", this.root).forEach((line, edge) => line.classList.toggle("violated", violated.includes(edge)));
    const texts = this.table.updates.map((update) => piece(update).textContent);
    drawGraph(this.find(".graph"), texts, order, this.table.edges, violated);
    announce(this.find(this.hasOrder ? ".report" : ".if-none").textContent);
  }
}
