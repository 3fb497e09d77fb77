// A list of updates that is put in order by mouse, by touch or by keyboard.

function makeArrangeable(list) {
  const items = () => [...list.children];

  // The neighbours move, not the item, which would lose the focus and the pointer if it did.
  function moveTo(item, place) {
    const others = items().filter((other) => other !== item);
    if (place < 0 || place > others.length || place === items().indexOf(item)) return;
    item.before(...others.slice(0, place));
    item.after(...others.slice(place));
    announce(`${item.querySelector("code").textContent} is now ${place + 1} of ${others.length + 1}.`);
  }

  const moveBy = (item, places) => moveTo(item, items().indexOf(item) + places);

  function follow(item, pointer) {
    const isAbove = (other) => {
      const box = other.getBoundingClientRect();
      return box.top + box.height / 2 < pointer.clientY;
    };
    moveTo(item, items().filter((other) => other !== item && isAbove(other)).length);
  }

  for (const item of items()) {
    for (const button of all("[data-move]", item)) {
      button.addEventListener("click", () => moveBy(item, Number(button.dataset.move)));
    }
    item.addEventListener("keydown", (event) => {
      const places = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (!places) return;
      event.preventDefault();
      moveBy(item, places);
    });
    item.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || event.target.closest("button")) return;
      item.setPointerCapture(event.pointerId);
      item.classList.add("held");
    });
    item.addEventListener("pointermove", (event) => {
      if (item.hasPointerCapture(event.pointerId) && item.classList.contains("held")) follow(item, event);
    });
    item.addEventListener("lostpointercapture", () => item.classList.remove("held"));
  }
}

const arrangement = (list) => [...list.children].map((item) => item.dataset.update).join(",");
