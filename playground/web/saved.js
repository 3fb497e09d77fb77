// What survives a reload. A tab's own work comes first, so that two tabs do not overwrite each other.

const MOST_SET_ASIDE = 10;
const keyOf = (name) => `transmute ${location.pathname.replace(/index\.html$/, "")} ${name}`;

// A browser may forbid storage, or have no room. The page then works without it.
function read(storage, name) {
  try {
    return JSON.parse(window[storage].getItem(keyOf(name)));
  } catch {
    return null;
  }
}

function write(storage, name, value) {
  try {
    window[storage].setItem(keyOf(name), JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export const recall = (name) => read("sessionStorage", name) ?? read("localStorage", name);

export const remember = (name, value) =>
  ["sessionStorage", "localStorage"].filter((storage) => write(storage, name, value)).length > 0;

/** Work that an example or a link took the place of, latest first. */
export const earlierWork = () => read("localStorage", "earlier") ?? [];

export function setAside(work) {
  const others = earlierWork().filter(({ recursion, loop }) => recursion !== work.recursion || loop !== work.loop);
  write("localStorage", "earlier", [work, ...others].slice(0, MOST_SET_ASIDE));
}
