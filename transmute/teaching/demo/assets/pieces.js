// What the other scripts build with. They all share one scope, in the order that page.py lists them.

const PIECES = document.getElementById("pieces").content.children;

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

/** A copy of a piece of HTML that page.py prepared. */
const piece = (number) => PIECES[number].cloneNode(true);

/** Several, with a space between them at which a line can break. */
const pieces = (numbers) => numbers.flatMap((number) => [piece(number), " "]);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const element = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** Say something to a screen reader. */
function announce(words) {
  document.getElementById("announcer").textContent = words;
}
