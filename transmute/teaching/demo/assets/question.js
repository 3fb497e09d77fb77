// One recursive call: the order that the class chose, and the verdict on it.
// Nothing is judged here. The table from table.py holds:
//   orders   "1,0" -> {verdict, report: pieces, repair: pieces, steps: one an assertion, traces: one a call}
//   rulings  "1,0" -> verdict, where some orders have no more than that
//   steps    [pieces in mathematics, pieces in Python, pieces that explain new names]
//   traces   see trace.js;  updates  a piece for each;  edges  [before, after, label]
//   wayOut   {updates, steps, traces} of the statements with a temporary, where no order works

const NO_ORDER = "none";
// With more edges than this, only those that are violated are put into words.
const MOST_REASONS = 3;

const orderOf = (key) => key.split(",").map(Number);

class Question {
  constructor(root, table) {
    // `key` is the choice, or an order that stands in for it, or null if the table has neither.
    Object.assign(this, { root, table, choice: null, key: null, tried: new Set() });
    this.cards = all(".choice", root);
    this.arranger = this.find(".arranger");
    if (this.arranger) makeArrangeable(this.find(".arranger ol"));
    this.rightKey = Object.keys(table.orders).find((key) => table.orders[key].verdict === "right");
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  get isArranging() {
    return this.arranger !== null && !this.arranger.hidden;
  }

  get answer() {
    const updates = orderOf(this.key).map((update) => this.table.updates[update]);
    return { updates, ...this.table.orders[this.key] };
  }

  violatedBy(key) {
    const order = orderOf(key);
    return this.table.edges.flatMap(([before, after], at) => (order.indexOf(before) > order.indexOf(after) ? at : []));
  }

  /** Orders that go against the same edges do the same thing, so a table of many updates has one of each kind. */
  keyFor(choice) {
    if (choice === NO_ORDER) return null;
    if (choice in this.table.orders) return choice;
    const kind = this.violatedBy(choice).join();
    return Object.keys(this.table.orders).find((key) => this.violatedBy(key).join() === kind) ?? null;
  }

  /** The order that going forwards from the question takes, so that a clicker alone is enough. */
  get proposal() {
    if (this.isArranging) return arrangement(this.find(".arranger ol"));
    const keys = this.cards.map((card) => card.dataset.order);
    return keys.includes(this.choice) ? this.choice : keys[0];
  }

  /** What to try after this verdict, so that the class sees both a right order and a wrong one. */
  get sequel() {
    if (this.choice === NO_ORDER) return null;
    if (this.table.wayOut) return NO_ORDER;
    const isRight = (key) => this.table.orders[key].verdict === "right";
    const seen = [...this.tried].map(isRight);
    if (this.isArranging) return seen.includes(true) ? null : this.rightKey;
    return this.cards.map((card) => card.dataset.order).find((key) => !seen.includes(isRight(key))) ?? null;
  }

  nameOf(choice) {
    if (choice === NO_ORDER) return "";
    if (this.isArranging) return choice === this.proposal ? "your order" : "a right order";
    return this.cards.find((card) => card.dataset.order === choice).dataset.name;
  }

  choose(choice) {
    [this.choice, this.key] = [choice, this.keyFor(choice)];
    for (const card of this.cards) card.setAttribute("aria-pressed", card.dataset.order === choice);
    for (const name of all(".chosen", this.root)) name.textContent = this.nameOf(choice);
    for (const note of all(".stand-in", this.root)) note.hidden = this.key === null || this.key === choice;
  }

  toggleArranger() {
    const arranging = !this.isArranging;
    this.arranger.hidden = this.find("[data-action=arranged]").hidden = !arranging;
    this.find(".choices").hidden = arranging;
    this.find("[data-action=arrange]").textContent = arranging ? "Back to A, B and C" : "Arrange another order";
  }

  /** Gives the words for a screen reader. */
  showVerdict() {
    const isNone = this.choice === NO_ORDER;
    const { report, repair } = this.key ? this.answer : { report: [], repair: [] };
    if (this.key) this.tried.add(this.key);
    this.find(".report").replaceChildren(...pieces(report));
    this.find(".if-none").hidden = !isNone;
    const bare = `.if-unheld[data-ruling=${this.table.rulings[this.choice] ?? "unknown"}]`;
    for (const part of all(".if-unheld", this.root)) part.hidden = isNone || this.key !== null || !part.matches(bare);
    for (const part of all(".unless-none", this.root)) part.hidden = isNone;
    this.find(".repair").hidden = !repair.length;
    this.find(".repair .statements").replaceChildren(...pieces(repair));
    this.showGraph(isNone ? (this.rightKey ?? Object.keys(this.table.orders)[0]) : (this.key ?? this.choice));
    return this.find(isNone ? ".if-none" : this.key ? ".report" : bare).textContent;
  }

  showGraph(key) {
    const violated = this.violatedBy(key);
    all(".reasons li", this.root).forEach((line, edge) => {
      line.classList.toggle("violated", violated.includes(edge));
      line.classList.toggle("spoken", this.table.edges.length > MOST_REASONS && !violated.includes(edge));
    });
    const texts = this.table.updates.map((update) => piece(update).textContent);
    drawGraph(this.find(".graph"), texts, orderOf(key), this.table.edges, violated);
  }
}
