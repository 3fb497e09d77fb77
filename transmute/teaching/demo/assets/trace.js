// Draw a Trace of comparison.py as a table. Until the loop has run, only the recursion is filled in.

// The characters across one side, past which the two sides would not fit beside each other.
const WIDEST_SIDE = { narrow: 13, wide: 17 };

function widthOf(trace) {
  const lines = (at) => trace.rows.flatMap(([, ...sides]) => sides.slice(0, 2).filter(Array.isArray).flatMap((cells) => cells[at]?.split("\n") ?? []));
  const widest = (name, at) => Math.max(name.length, ...lines(at).map((line) => line.length));
  return [...trace.columns, ...trace.extra].reduce((sum, name, at) => sum + widest(name, at) + 1, 0);
}

/** The two sides stand beside each other. In a wide table, a row of the loop's stands under one that it differs from. */
function traceTable(trace, hasRun) {
  const isStacked = widthOf(trace) > WIDEST_SIDE[NARROW.matches ? "narrow" : "wide"];
  const ours = [...trace.columns, ...trace.extra];
  const theirs = trace.columns;
  const heading = (scope, text, more = {}) => element("th", { scope, ...more }, text);
  const across = (columns, text, kind = "") => [element("td", { colspan: columns.length || 1, class: `side across ${kind}` }, text)];
  const breakable = (name) => name.split(/(?<=_)/).flatMap((part) => [part, element("wbr", {})]);
  const names = (columns) => columns.map((name, at) => element("th", { scope: "col", class: at ? "" : "side" }, ...breakable(name)));

  function cells(columns, values, differing = []) {
    if (!Array.isArray(values)) return across(columns, values, "over");
    return values.map((value, at) =>
      element("td", { class: at ? "" : "side" }, differing.includes(at) ? element("mark", {}, value) : value),
    );
  }

  function row(label, kind, ...sides) {
    const sign = kind.includes("parting") ? element("span", { role: "img", "aria-label": "They part here:" }, "✗ ") : "";
    return element("tr", { class: kind }, element("th", { scope: "row" }, sign, label), ...sides);
  }

  function rowsFor(label, recursion, loop, differs, isParting) {
    const kind = hasRun && isParting ? "parting" : "";
    if (!isStacked) return [row(label, kind, ...recursion, ...(hasRun ? loop : across(ours, "")))];
    const upper = row(label, "", ...recursion, ...trace.extra.map(() => element("td", {})));
    return [upper, ...(hasRun && (differs || trace.extra.length) ? [row("this order", `under ${kind}`, ...loop)] : [])];
  }

  let previous = -1;
  const body = trace.rows.flatMap(([round, recursion, loop, differing]) => {
    if (!hasRun && !Array.isArray(recursion)) return [];
    const gap = round > previous + 1 ? rowsFor("⋮", across(theirs, ""), across(ours, ""), false, false).slice(0, 1) : [];
    previous = round;
    const differs = differing.length > 0 && loop !== "";
    return [...gap, ...rowsFor(round || "start", cells(theirs, recursion), cells(ours, loop, differing), differs, round === trace.parting)];
  });

  const [expected, got] = trace.endings;
  const ending = across(ours, trace.endings_differ ? element("mark", {}, got) : got);
  const partsLast = trace.endings_differ && trace.parting === null;
  const foot = rowsFor("end", across(theirs, expected), ending, trace.endings_differ || got !== expected, partsLast);

  const differs = trace.parting !== null || got !== expected;
  const beneath = trace.extra.length ? ", with this order under it" : differs ? ", and this order where it differs" : " and this order";
  const sides = isStacked ? [[`The recursion${hasRun ? beneath : ""}`, ours]] : [["The recursion", theirs], ["This order", ours]];
  const titles = sides.map(([text, columns]) => heading("colgroup", text, { colspan: columns.length || 1, class: "side" }));
  const head = [
    element("tr", {}, heading("col", "Round", { rowspan: 2 }), ...titles),
    element("tr", {}, ...sides.flatMap(([, columns]) => names(columns))),
  ];
  const parts = [element("thead", {}, ...head), element("tbody", {}, ...body), element("tfoot", {}, ...foot)];
  return element("table", { class: isStacked ? "stacked" : "" }, ...parts);
}
