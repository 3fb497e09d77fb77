// Draw a Trace of traces.py as a table. Until the loop has run, only the recursion's side is filled in.

function traceTable(trace, hasRun) {
  const width = Math.max(trace.columns.length, 1);
  const heading = (scope, text, more = {}) => element("th", { scope, ...more }, text);
  const across = (text, kind) => element("td", { colspan: width, class: `side ${kind}` }, text);
  const names = () => trace.columns.map((name, at) => heading("col", name, { class: at ? "" : "side" }));

  function cells(values, differing) {
    if (!values.length) return [across(trace.columns.length ? "has ended" : "", "over")];
    return values.map((value, at) =>
      element("td", { class: at ? "" : "side" }, differing.includes(at) ? element("mark", {}, value) : value),
    );
  }

  function row(label, isParting, ...sides) {
    const sign = element("span", { role: "img", "aria-label": "They part here:" }, "✗ ");
    const start = element("th", { scope: "row" }, ...(isParting ? [sign] : []), label);
    return element("tr", { class: isParting ? "parting" : "" }, start, ...sides);
  }

  const rows = [];
  let previous = -1;
  for (const [round, recursion, loop, differing] of trace.rows) {
    if (!hasRun && !recursion.length) continue;
    if (round > previous + 1) rows.push(row("⋮", false, across("", ""), across("", "")));
    previous = round;
    const ours = hasRun ? cells(loop, differing) : [across("", "")];
    rows.push(row(round || "start", hasRun && round === trace.parting, ...cells(recursion, []), ...ours));
  }

  const differs = hasRun && trace.endings_differ;
  const ending = differs ? element("mark", {}, trace.endings[1]) : hasRun ? trace.endings[1] : "?";
  const last = row("end", differs && trace.parting === null, across(trace.endings[0], ""), across(ending, ""));
  const sides = ["The recursion", "This order"].map((text) =>
    heading("colgroup", text, { colspan: width, class: "side" }),
  );
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, heading("col", "Round", { rowspan: 2 }), ...sides), element("tr", {}, ...names(), ...names())),
    element("tbody", {}, ...rows),
    element("tfoot", {}, last),
  );
}
