// A CodeMirror editor for Python, in the demo page's colours, in which messages can be marked.
import { defaultKeymap, history, historyKeymap, indentWithTab, isolateHistory } from "@codemirror/commands";
import { pythonLanguage } from "@codemirror/lang-python";
import { HighlightStyle, bracketMatching, indentOnInput, indentUnit, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const COLOURS = HighlightStyle.define([
  { tag: [tags.keyword, tags.bool, tags.null], class: "keyword" },
  { tag: tags.string, class: "string" },
  { tag: tags.number, class: "number" },
  { tag: tags.comment, class: "comment" },
  { tag: tags.function(tags.definition(tags.variableName)), class: "defined" },
]);

export class Editor {
  constructor(parent, { label, onChange, onSubmit }) {
    const submit = { key: "Mod-Enter", run: () => (onSubmit(), true) };
    this.view = new EditorView({
      parent,
      extensions: [
        pythonLanguage,
        syntaxHighlighting(COLOURS),
        lineNumbers(),
        highlightSpecialChars(),
        history(),
        bracketMatching(),
        indentUnit.of("    "),
        indentOnInput(),
        keymap.of([submit, indentWithTab, ...defaultKeymap, ...historyKeymap]),
        EditorView.contentAttributes.of({ "aria-label": label }),
        EditorView.updateListener.of((update) => update.docChanged && onChange()),
      ],
    });
  }

  get text() {
    return this.view.state.doc.toString();
  }

  set text(insert) {
    if (insert === this.text) return;
    this.mark([]);
    const changes = { from: 0, to: this.view.state.doc.length, insert };
    this.view.dispatch({ changes, selection: { anchor: 0 }, annotations: isolateHistory.of("full") });
  }

  /** `problems` are the package's diagnostics. One without a column marks its whole line. */
  mark(problems) {
    const marks = problems.flatMap(({ line, column, marks, message, hint, severity }) =>
      (marks.length ? marks : [[line, column, Infinity]])
        .filter(([row]) => row > 0 && row <= this.view.state.doc.lines)
        .map(([row, first, past]) => ({
          from: this.#offset(row, first),
          to: this.#offset(row, past),
          severity: severity === "note" ? "info" : severity,
          message: `${message}\n${hint}`.trim(),
        })),
    );
    this.view.dispatch(setDiagnostics(this.view.state, marks));
  }

  goTo(row) {
    const { doc } = this.view.state;
    this.view.dispatch({ selection: { anchor: doc.line(Math.min(row, doc.lines)).to }, scrollIntoView: true });
    this.view.focus();
  }

  // Python counts characters, and CodeMirror counts UTF-16 units.
  #offset(row, column) {
    const line = this.view.state.doc.line(row);
    return line.from + (column ? [...line.text].slice(0, column - 1).join("").length : line.text.search(/\S|$/));
  }
}
