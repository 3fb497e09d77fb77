// Draw a Trace of comparison.py as a table. Until the loop has run, only the recursion is filled in.

// The characters across one side, past which the two sides would not fit beside each other.
const WIDEST_SIDE = { narrow: 13, wide: 17 };

function widthOf(trace) {
  const widest = (name, at) => Math.max(name.length, ...trace.rows.map(([, cells]) => cells[at]?.length ?? 0));
  return trace.columns.reduce((sum, name, at) => sum + widest(name, at) + 1, 0);
}

/** The two sides stand beside each other. In a wide table, a row of the loop's stands under one that it differs from. */
function traceTable(trace, hasRun) {
  const isStacked = widthOf(trace) > WIDEST_SIDE[NARROW.matches ? "narrow" : "wide"];
  const width = Math.max(trace.columns.length, 1);
  const heading = (scope, text, more = {}) => element("th", { scope, ...more }, text);
  const across = (text, kind = "") => [element("td", { colspan: width, class: `side across ${kind}` }, text)];
  const breakable = (name) => name.split(/(?<=_)/).flatMap((part) => [part, element("wbr", {})]);
  const names = () =>
    trace.columns.map((name, at) => element("th", { scope: "col", class: at ? "" : "side" }, ...breakable(name)));

  function cells(values, differing = []) {
    if (!values.length) return across(trace.columns.length ? "has ended" : "", "over");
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
    if (!isStacked) return [row(label, kind, ...recursion, ...(hasRun ? loop : across("")))];
    return [row(label, "", ...recursion), ...(hasRun && differs ? [row("this order", `under ${kind}`, ...loop)] : [])];
  }

  let previous = -1;
  const body = trace.rows.flatMap(([round, recursion, loop, differing]) => {
    if (!hasRun && !recursion.length) return [];
    const gap = round > previous + 1 ? rowsFor("⋮", across(""), across(""), false, false) : [];
    previous = round;
    const isParting = round === trace.parting;
    return [...gap, ...rowsFor(round || "start", cells(recursion), cells(loop, differing), differing.length, isParting)];
  });

  const [expected, got] = trace.endings;
  const ending = across(trace.endings_differ ? element("mark", {}, got) : got);
  const partsLast = trace.endings_differ && trace.parting === null;
  const foot = rowsFor("end", across(expected), ending, got !== expected, partsLast);

  const differs = trace.parting !== null || got !== expected;
  const stackedTitle = `The recursion${!hasRun ? "" : differs ? ", and this order where it differs" : " and this order"}`;
  const titles = isStacked ? [stackedTitle] : ["The recursion", "This order"];
  const sides = titles.map((text) => heading("colgroup", text, { colspan: width, class: "side" }));
  const head = [
    element("tr", {}, heading("col", "Round", { rowspan: 2 }), ...sides),
    element("tr", {}, ...titles.flatMap(names)),
  ];
  const parts = [element("thead", {}, ...head), element("tbody", {}, ...body), element("tfoot", {}, ...foot)];
  return element("table", { class: isStacked ? "stacked" : "" }, ...parts);
}
