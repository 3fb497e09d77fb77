// Draw the dependency graph with the updates from top to bottom in the chosen order.
// An edge that is kept curves down the right side; one that is violated curves up the left.

// In units of the drawing, in which the type is 20 high.
const GRAPH = { letter: 12.1, box: 40, pitch: 60, padding: 16, reach: 44, lane: 34, longest: 44 };

function drawGraph(svg, texts, order, edges, violated) {
  const shape = (tag, attributes, ...children) =>
    fill(document.createElementNS(svg.namespaceURI, tag), attributes, children);
  const short = (text) => (text.length > GRAPH.longest ? `${text.slice(0, GRAPH.longest - 1)}…` : text);
  const labels = order.map((update) => short(texts[update].replace(/\s+/g, " ")));
  const width = Math.max(...labels.map((label) => label.length)) * GRAPH.letter + 2 * GRAPH.padding;
  const middle = (place) => place * GRAPH.pitch + GRAPH.box / 2;

  const boxes = labels.map((label, place) =>
    shape(
      "g",
      { class: "update" },
      shape("rect", { y: place * GRAPH.pitch, width, height: GRAPH.box, rx: 8 }),
      shape("text", { x: GRAPH.padding, y: middle(place) }, label),
    ),
  );

  let [left, right] = [0, width];
  const arrows = edges.map(([before, after, name], index) => {
    const isViolated = violated.includes(index);
    const [from, to] = [order.indexOf(before), order.indexOf(after)];
    const [side, outwards] = isViolated ? [0, -1] : [width, 1];
    const span = Math.abs(to - from);
    // Longer edges leave nearer the middle of a box and swing wider, so that they clear the shorter ones.
    const offset = Math.sign(to - from) * Math.max(14 - 4 * span, 3);
    const [start, end] = [middle(from) + offset, middle(to) - offset];
    const tip = side + outwards * 2;
    const base = side + outwards * 14;
    const bend = side + outwards * (GRAPH.reach + GRAPH.lane * (span - 1) * 1.33);
    const crest = side + (bend - side) * 0.75 + outwards * 10;
    const label = isViolated ? `${short(name)} ✗` : short(name);
    const extent = crest + outwards * label.length * GRAPH.letter * 0.85;
    [left, right] = [Math.min(left, extent), Math.max(right, extent)];
    return shape(
      "g",
      { class: isViolated ? "edge violated" : "edge" },
      shape("path", { d: `M${side},${start} C${bend},${start} ${bend},${end} ${base},${end}` }),
      shape("polygon", { points: `${tip},${end} ${base},${end - 6} ${base},${end + 6}` }),
      shape("text", { x: crest, y: (start + end) / 2, "text-anchor": isViolated ? "end" : "start" }, label),
    );
  });

  const height = middle(order.length - 1) + GRAPH.box / 2;
  svg.setAttribute("viewBox", `${left - 4} -4 ${right - left + 8} ${height + 8}`);
  svg.style.width = `${(right - left + 8) / 20}rem`;
  svg.replaceChildren(...boxes, ...arrows);
}
