// The student's two texts, and where they come from: an example, a link, or an earlier visit.
import binarySearch from "../examples/binary_search.py";
import evens from "../examples/evens.py";
import factorial from "../examples/factorial.py";
import fibonacci from "../examples/fibonacci.py";
import gcd from "../examples/gcd.py";
import reverse from "../examples/reverse.py";
import tree from "../examples/tree.py";
import { earlierWork, recall, remember, setAside } from "./saved.js";

const EXAMPLES = {
  Factorial: factorial,
  "Reverse a string": reverse,
  "Keep the even numbers": evens,
  "Greatest common divisor": gcd,
  "Binary search": binarySearch,
  Fibonacci: fibonacci,
  "The size of a tree": tree,
};
const BLANK_BODY = "\n    # Write your while loop here.\n    ...\n";

const headersOf = (code) => code.match(/^def \w+\([^]*?:(?=[ \t]*(#.*)?$)/gm) ?? [];
const isBlank = (loop) => !loop.replace(/^def [^]*?:\n {4}# Write your while loop here\.\n {4}\.\.\.$/gm, "").trim();
const titleOf = ({ recursion }) => headersOf(recursion).at(-1)?.match(/\w+(?=\()/)[0] ?? "Untitled";

export class Work {
  constructor(editors, menu, onOpen) {
    Object.assign(this, { editors, menu, onOpen });
    menu.addEventListener("change", () => this.open(this.offered[menu.value]));
  }

  get texts() {
    return { recursion: this.editors.recursion.text, loop: this.editors.loop.text };
  }

  restore() {
    this.#show(recall("work") ?? { recursion: factorial });
  }

  /** False if the browser would not keep it. */
  save() {
    return remember("work", this.texts);
  }

  /** Whatever was there is set aside, and can be opened again from the menu. */
  open(work) {
    const present = this.texts;
    const isSame = work.recursion === present.recursion && (work.loop ?? present.loop) === present.loop;
    const isOwn = !isBlank(present.loop) || !["", ...Object.values(EXAMPLES)].includes(present.recursion);
    if (isOwn && !isSame) setAside(present);
    this.#show(isSame ? present : work);
    this.onOpen();
  }

  /** A loop that has not been begun gets the recursion's own `def` line. */
  offerBlankLoop() {
    const { recursion, loop } = this.texts;
    const header = headersOf(recursion).at(-1);
    if (isBlank(loop)) this.editors.loop.text = header ? header + BLANK_BODY : "";
  }

  #show({ recursion, loop = "" }) {
    this.editors.recursion.text = recursion;
    this.editors.loop.text = loop;
    this.offerBlankLoop();
    this.#fillMenu();
  }

  #fillMenu() {
    const groups = {
      Examples: Object.entries(EXAMPLES).map(([title, recursion]) => [title, { recursion }]),
      "Your earlier work": earlierWork().map((work) => [titleOf(work), work]),
    };
    this.offered = [];
    this.menu.replaceChildren(Object.assign(new Option("Examples…", "", true, true), { disabled: true }));
    for (const [label, entries] of Object.entries(groups).filter(([, entries]) => entries.length)) {
      const group = Object.assign(document.createElement("optgroup"), { label });
      group.append(...entries.map(([title, work]) => new Option(title, this.offered.push(work) - 1)));
      this.menu.append(group);
    }
  }
}
