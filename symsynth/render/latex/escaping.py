"""A user's words and symbol names as LaTeX that shows them and does nothing else.

Only the standard fonts are assumed. A character they lack is shown by its code point.
"""

import re
import unicodedata


def _table(text: str) -> dict[str, str]:
    """Each word is a character followed by its LaTeX."""
    return {word[0]: word[1:] for word in text.split()}


_GREEK = _table(
    r"""α\alpha β\beta γ\gamma δ\delta ε\epsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu
    ν\nu ξ\xi π\pi ρ\rho σ\sigma ς\varsigma τ\tau υ\upsilon φ\phi χ\chi ψ\psi ω\omega ϵ\epsilon
    ϑ\vartheta ϕ\phi ϱ\varrho µ\mu Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon
    Φ\Phi Ψ\Psi Ω\Omega"""
)
# `pi` is left out: a parameter of that name must not look like the number.
_GREEK_NAMES = {command[1:] for command in _GREEK.values()} - {"pi"} | {"varepsilon", "varphi"}
_SIGNS = _GREEK | _table(
    r"""∞\infty ≤\le ≥\ge ≠\ne ≈\approx ±\pm ×\times ·\cdot −- →\to ←\leftarrow ∈\in ∫\int ∑\sum
    ∂\partial √\surd …\ldots ′\prime °{}^{\circ} << >> || ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX
    οo"""
)
_SIGNS |= {small: f"{{}}^{{{n}}}" for n, small in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_SIGNS |= {small: f"{{}}_{{{n}}}" for n, small in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SYMBOLS = {"ET": r"\mathit{ET}", "*": "^{*}"}
_RESERVED = {character: "\\" + character for character in "#$%&_{}"}
_IN_TEXT = _RESERVED | _table(
    r"""\\textbackslash{} ^\textasciicircum{} ~\textasciitilde{} $\(\$\) –-- —--- ‘` ’' “`` ”''
    "'' `{}` ß\ss{} æ\ae{} Æ\AE{} œ\oe{} Œ\OE{} ø\o{} Ø\O{} ł\l{} Ł\L{} ı\i{} §\S{}"""
)
_IN_MATH = _RESERVED | _table(r"""\\backslash ^\wedge ~\sim '\prime -\text{-} "\prime\prime""")
# A combining mark, and its command in text and in mathematics.
_ACCENTS = {
    "\u0300": ("`", "grave"),
    "\u0301": ("'", "acute"),
    "\u0302": ("^", "hat"),
    "\u0303": ("~", "tilde"),
    "\u0304": ("=", "bar"),
    "\u0306": ("u", "breve"),
    "\u0307": (".", "dot"),
    "\u0308": ('"', "ddot"),
    "\u030a": ("r", "mathring"),
    "\u030b": ("H", ""),
    "\u030c": ("v", "check"),
    "\u0327": ("c", ""),
}


def escape(text: str, longest: int = 30) -> str:
    """Titles and prose, on one line. A word of over `longest` characters may break anywhere."""
    words = re.split(r"(\s+)", unicodedata.normalize("NFC", text))
    return "".join(" " if word.isspace() else _word(word, longest) for word in words)


def symbols(text: str) -> str:
    """This project's own symbols, such as ET, E[x] or τ* = 2.5, as mathematics."""

    def piece(found: re.Match[str]) -> str:
        if found["index"]:
            return f"_{{{found['index']}}}"
        command = _SYMBOLS.get(found[0]) or _SIGNS.get(found[0]) or in_math(found[0])
        return command + " " * (command[-1].isalpha() and text[found.end() :][:1].isalpha())

    return re.sub(r"ET|_(?P<index>\d+)|[^A-Za-z0-9 ()\[\]=/.,+-]", piece, text)


def _word(word: str, longest: int) -> str:
    pieces = ["-{}" if c == "-" and "--" in word else _in_text(c) for c in word]
    if len(word) + 7 * sum(piece.startswith("[U+") for piece in pieces) <= longest:
        return "".join(pieces).replace("$$", " ")
    # No hyphen, which would read as a minus sign, and after punctuation by preference.
    joints = [r"\penalty5000{}" if c.isalnum() else r"\allowbreak{}" for c in word[:-1]]
    return "".join(piece + joint for piece, joint in zip(pieces, [*joints, ""], strict=True))


def _in_text(character: str) -> str:
    if character in _IN_TEXT:
        return _IN_TEXT[character]
    if character in _SIGNS:
        return f"${_SIGNS[character]}$"
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]][0]}{{{letter}}}"
    return f"[U+{ord(character):04X}]"


def is_sign(character: str) -> bool:
    """Whether only the fonts of mathematics have it, as they do Greek letters."""
    return character in _SIGNS


def in_math(character: str) -> str:
    """One character in mathematics, by commands that pdflatex, MathJax and KaTeX all know."""
    if character.isascii() and character.isalnum():
        return character
    if command := _IN_MATH.get(character) or _SIGNS.get(character):
        return command if character == "_" else f"{{{command}}}"
    if character.isspace():
        return r"\;"
    if character.isascii() and character.isprintable():
        return rf"\text{{{character}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if len(marks) == 1 and (accent := _ACCENTS.get(marks[0], ("", ""))[1]):
        return f"\\{accent}{{{in_math(letter)}}}"
    return rf"\text{{[U+{ord(character):04X}]}}"


def name(text: str) -> str:
    """A symbol's name in mathematics: what follows the first underscore is a subscript."""
    if best := re.fullmatch(r"tau(_\d+)?_opt(_\d+)?", text):
        return name("tau" + (best[1] or best[2] or "")) + "^{*}"
    head, _, subscript = text.partition("_")
    if head and subscript:
        return f"{_letters(head, 'mathit')}_{{{_letters(subscript, 'mathrm')}}}"
    # A bare e or E would read back as Euler's number.
    return rf"\mathit{{{text}}}" if text in ("e", "E") else _letters(text, "mathit")


def _letters(text: str, font: str) -> str:
    if text in _GREEK_NAMES:
        return "\\" + text
    if text in _GREEK:
        return _GREEK[text]
    if re.fullmatch("[A-Za-z]" if font == "mathit" else "[A-Za-z]|[0-9]+", text):
        return text
    return f"\\{font}{{{''.join(map(in_math, unicodedata.normalize('NFC', text)))}}}"
