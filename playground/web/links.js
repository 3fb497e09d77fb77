// `#code=` and URL-encoded source.

const PREFIX = "#code=";

export function linkTo(code) {
  // Brackets too, or a link that ends in one is cut short by mail and chat programs.
  const encoded = encodeURIComponent(code.toWellFormed?.() ?? code).replace(
    /[!'()*]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return location.href.split("#")[0] + PREFIX + encoded;
}

/** The code in the address, or null. It is taken out, so that a reload keeps later edits. Throws URIError. */
export function takeLinkedCode() {
  if (!location.hash.startsWith(PREFIX)) return null;
  const encoded = location.hash.slice(PREFIX.length);
  history.replaceState(null, "", location.pathname + location.search);
  // Every `def` has a space after it. So where there is none, the encoder has written + for it.
  const code = decodeURIComponent(encoded.includes("%20") ? encoded : encoded.replaceAll("+", " "));
  return code.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
}
