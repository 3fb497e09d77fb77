// Make a slide as large as the screen allows. Everything on it is sized in rem, so one number does that.

const FIT = { largest: 1.3, smallest: 0.7, step: 0.05, comfortable: 0.9, leastPixels: 14 };
const MAIN = document.querySelector("main");
// On a narrow screen the slide is one column, which scrolls. The width is that of page.css.
const NARROW = matchMedia("(max-width: 760px)");

const setScale = (scale) => document.documentElement.style.setProperty("--scale", scale);
const isTooWide = (box) => box.scrollWidth > box.clientWidth + 1;

/** MathML does not wrap inside a conjunct. One that is wider than its box is set smaller, or else as Python. */
function wrapClaims(slide) {
  let claims = all(".claim", slide);
  for (const claim of claims) claim.classList.remove("wide", "too-wide");
  for (const remedy of ["wide", "too-wide"]) {
    claims = claims.filter((claim) => isTooWide(claim.closest(".invariant, .assertion, .obligation")));
    for (const claim of claims) claim.classList.add(remedy);
  }
  // The notations write a slice differently, so a slide keeps to one.
  if (claims.length) for (const claim of all(".claim", slide)) claim.classList.add("too-wide");
  return claims.length > 0;
}

function largestScale(slide) {
  setScale(1);
  const pixels = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const smallest = Math.max(FIT.smallest, FIT.leastPixels / pixels);
  for (let scale = FIT.largest; scale > smallest - 0.001; scale -= FIT.step) {
    setScale(scale);
    const losesMath = wrapClaims(slide) && scale > FIT.comfortable;
    const overflows = MAIN.scrollHeight > MAIN.clientHeight || all(".trace", slide).some(isTooWide);
    if (!losesMath && !overflows) return { scale, fits: true };
  }
  return { scale: smallest, fits: false };
}

/** A slide that is crowded may do better in the layout that slides.css gives to `.tight`. */
function fit(slide) {
  let best = { scale: 1 };
  slide.classList.remove("tight");
  if (!NARROW.matches) best = largestScale(slide);
  if (best.scale < FIT.comfortable - 0.001) {
    slide.classList.add("tight");
    const tight = largestScale(slide);
    if (tight.scale > best.scale + FIT.step / 2 || !best.fits) best = tight;
    else slide.classList.remove("tight");
  }
  setScale(best.scale);
  wrapClaims(slide);
}
