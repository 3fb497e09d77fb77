"""Any text at all, as ASCII that pdflatex prints in its standard fonts and never takes for a command.

There is no verbatim environment for the text to end: each character that means something to TeX is replaced.
A character that those fonts lack is shown as Python's escape for it.
"""

import re
import unicodedata

_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0308\u030a\u030c\u0327", "`'^~=u\"rvc", strict=True)
)
_LETTERS = dict(zip("ßæÆœŒøØı", ("ss", "ae", "AE", "oe", "OE", "o", "O", "i"), strict=True))
_PUNCTUATION = dict(zip("“”‘’–—…¿¡", ("``", "''", "`", "'", "--", "---", r"\dots", "?`", "!`"), strict=True))
_COMMANDS = """
    ≤ le  ≥ ge  ≠ ne  ∧ land  ∨ lor  ¬ lnot  ∀ forall  ∃ exists  ∈ in  ∉ notin  ∏ Pi  ∑ Sigma  · cdot  × times
    ÷ div  ± pm  → to  ← gets  ⇒ Rightarrow  ⇔ Leftrightarrow  ∞ infty  ≈ approx  ≡ equiv  √ surd  • bullet
    ✓ checkmark  ℕ mathbb{N}  ℤ mathbb{Z}  ℝ mathbb{R}  Γ Gamma  Δ Delta  Θ Theta  Λ Lambda  Ξ Xi  Π Pi
    Σ Sigma  Φ Phi  Ψ Psi  Ω Omega  α alpha  β beta  γ gamma  δ delta  ε varepsilon  ζ zeta  η eta  θ theta
    ι iota  κ kappa  λ lambda  μ mu  ν nu  ξ xi  π pi  ρ rho  σ sigma  τ tau  υ upsilon  φ varphi  χ chi
    ψ psi  ω omega
"""
_SYMBOLS = dict(re.findall(r"(\S) (\S+)", _COMMANDS))
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ", "0123456789n", strict=True))
# Where the typewriter font has each. The roman font has other glyphs in most of these places.
_SLOTS = {sign: ord(sign) for sign in '\\{}$&#^_%~"<>|'} | {"`": 18, "'": 13}
_LONGEST_WORD, _WORDS_TO_A_LINE = 32, 24


def prose(text: str) -> str:
    return _joined([_word(word, in_code=False) for word in re.split("[ \t\n]+", text)], " ")


def code(text: str) -> str:
    """In the typewriter font, with every space kept. A line may break at a space."""
    return r"\texttt{" + _joined([_word(word, in_code=True) for word in text.split(" ")], "\\ ") + "}"


def _joined(words: list[str], space: str) -> str:
    """Over several lines, since TeX limits the length of a line of its input."""
    starts = range(0, len(words), _WORDS_TO_A_LINE)
    return f"{space}%\n{{}}".join(space.join(words[start : start + _WORDS_TO_A_LINE]) for start in starts)


def _word(word: str, *, in_code: bool) -> str:
    signs = [_character(sign, in_code) for sign in unicodedata.normalize("NFC", word)]
    width = sum(1 if sign.isascii() else 6 for sign in word)
    return ("\\allowbreak%\n{}" if width > _LONGEST_WORD else "").join(signs)


def _character(sign: str, in_code: bool) -> str:
    if sign in _SLOTS and (in_code or sign != "'"):
        return rf"{{\char{_SLOTS[sign]}}}" if in_code else rf"\texttt{{\char{_SLOTS[sign]}}}"
    if sign in "-'" and not in_code:
        return rf"{sign}\/"  # Or two of them would run together into another sign.
    if sign.isascii() and sign.isprintable():
        return sign
    if sign in _PUNCTUATION:
        return rf"\textrm{{{_PUNCTUATION[sign]}}}"
    if sign in _LETTERS:
        return rf"{{\{_LETTERS[sign]}}}"
    if sign in _SYMBOLS or sign in _RAISED:
        return rf"${{\{_SYMBOLS[sign]}}}$" if sign in _SYMBOLS else f"$^{_RAISED[sign]}$"
    if sign in "−\N{NO-BREAK SPACE}":
        return "-" if sign == "−" else "~"
    base, *marks = list(unicodedata.normalize("NFD", sign))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        letter = r"\i" if base == "i" and marks != ["\u0327"] else base
        return rf"\{_ACCENTS[marks[0]]}{{{letter}}}"
    return rf"\texttt{{{{\char92}}{ascii(sign)[2:-1]}}}"
