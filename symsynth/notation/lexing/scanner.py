"""Characters to tokens. Plain, pasted and LaTeX spellings of one thing give the same token."""

import re
import unicodedata

from symsynth.notation.building.functions import FUNCTIONS, OPERATOR_NAMES
from symsynth.notation.building.other_systems import ALIASES
from symsynth.notation.lexing import libraries
from symsynth.notation.names import GREEK, GREEK_LETTERS, SUBSCRIPTS, canonical_name
from symsynth.notation.size_limits import MAX_NAME, Refusal
from symsynth.notation.tokens import Source, Style, Token

_SPELLINGS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "- − – ‐ ‑",
    ("TIMES", "*"): r"* · ⋅ × ∗ ∙ \cdot \times \ast",
    ("TIMES", "/"): r"/ ÷ ∕ ⁄ \div",
    ("POWER", "^"): "^ ** ˆ",
    ("SUBSCRIPT", "_"): "_",
    ("BANG", "!"): "!",
    ("COMMA", ","): ",",
    ("COMMA", ";"): ";",
    ("PERIOD", "."): ".",
    ("RELATION", "<"): r"< \lt",
    ("RELATION", ">"): r"> \gt",
    ("RELATION", "<="): r"<= ≤ ⩽ ≦ \le \leq \leqslant",
    ("RELATION", ">="): r">= ≥ ⩾ ≧ \ge \geq \geqslant",
    ("RELATION", "=="): "= == :=",
    ("RELATION", "!="): r"!= ≠ \ne \neq",
    ("RELATION", "∈"): r"in ∈ \in",
    ("ROUGHLY", "≈"): r"≈ ≃ ∼ ≲ ≳ ≪ ≫ ∝ \approx \simeq \sim \lesssim \gtrsim \ll \gg \propto",
    ("AND", "and"): r"and && ∧ \& \wedge \land",
    ("OR", "or"): r"or ∨ \vee \lor",
    ("NOT", "not"): r"not ¬ \neg \lnot",
    ("AMPERSAND", "&"): "&",
    ("TILDE", "~"): "~",
    ("BAR", "|"): r"| ∣ \vert \mid",
    ("OPEN", "("): "(",
    ("OPEN", "["): r"[ \lbrack",
    ("OPEN", "{"): "{",
    ("OPEN", r"\{"): r"\{ \lbrace",
    ("OPEN", "|"): r"\lvert",
    ("CLOSE", "("): ")",
    ("CLOSE", "["): r"] \rbrack \rangle ⟩",
    ("CLOSE", "{"): "}",
    ("CLOSE", r"\{"): r"\} \rbrace",
    ("CLOSE", "|"): r"\rvert",
    ("CONSTANT", "oo"): r"oo inf Inf infinity Infinity ∞ \infty",
    **{("CONSTANT", name): name for name in ("EulerGamma", "Catalan", "GoldenRatio")},
    ("CONSTANT", "True"): "True true",
    ("CONSTANT", "False"): "False false",
    ("CONSTANT", "nan"): "nan NaN zoo",
    ("OTHERWISE", "otherwise"): "else",
    ("IF", "if"): "if for when whenever where with provided",
    ("FUNCTION", "sqrt"): r"√ \sqrt",
    ("FUNCTION", "cbrt"): "∛",
    ("FRACTION", "frac"): r"\frac \tfrac \dfrac \cfrac",
    ("FRACTION", "binom"): r"\binom \tbinom \dbinom",
    ("OVER", "frac"): r"\over",
    ("OVER", "binom"): r"\choose",
    ("INTEGRAL", "int"): r"∫ \int",
    ("SUM", "sum"): r"∑ \sum",
    ("QUAD", "quad"): r"\quad \qquad",
    ("BREAK", "$"): r"$ $$ \[ \] \( \)",
}
_FIXED = {text: token for token, texts in _SPELLINGS.items() for text in texts.split()}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿˣʸᵃᵇᵏ"
_LEXEME = re.compile(
    r"""
      (?P<space> [\s\u200b\u2060-\u2062\ufeff]+ | \\[,;:!>\s] | \{\s*\}
        | \\(?:displaystyle|textstyle|(?:no)?limits|nonumber|notag|thinspace|allowbreak)(?![A-Za-z])
        | \\(?:displaybreak|allowdisplaybreaks|(?:no)?pagebreak)(?![A-Za-z])(?:\s*\[[0-4]\])?
        | \\(?:middle|rm|it|bf|sf)(?![A-Za-z])
        | \\(?:tag|label|hspace|[hv]?phantom)\*?\s*\{[^{}]*\} )
    | (?P<otherwise> (?i: other\s?wise | else\s?where | (?:every|any)where\s+else | o\.\s?w\b\.?
        | (?:in\s+|for\s+)?all\s+other\s+(?:cases|values) ) (?![A-Za-z]) )
    | (?P<condition> (?:for\s+(?:all|any|every) | such\s+that)\b | \\forall(?![A-Za-z]) | ∀ )
    | (?P<qualified> (?:(?:np|numpy|math|mp|mpmath|s[cp]|sympy|scipy|special|stats)\.)+
        (?:norm\.)?[A-Za-z][A-Za-z0-9_]* )
    | (?P<operator> \\(?:mathbb|mathbf|mathcal|mathsf)\s*(?:\{\s*[EP]\s*\}|[EP]\b) | [𝔼ℙ]
        | \\operatorname\s*\{(?:E|Pr?)\}(?!\s*_) | \\Pr(?![A-Za-z]) )
    | (?P<angle> \\langle(?![A-Za-z]) | ⟨ )
    | (?P<overline> \\(?:bar|overline)\s*(?:\{\s*F\s*\}|F) | F̄ )
    | (?P<stack> \\substack\s*(?=\{) )
    | (?P<switch> \{\s*\\(?:rm|sf)\b\s*[A-Za-z][^{}]*\} )
    | (?P<indicator> (?: \\math(?:bb|bbm|bf|ds)\s*(?:\{\s*[1I]\s*\}|1) | 𝟙 ) (?:\s*_)?
        | (?<!\^)1_(?=\{) | (?:I|\\chi)_(?=\{\s*(?:\\left\s*)?(?:\\\{|[\[(][^{}]*,)) )
    | (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+−]?[0-9]+)? )
    | (?P<word> norm\.(?:[cp]df|sf)\b | [A-Za-z][A-Za-z0-9]* )
    | (?P<newline> \\\\ (?:\[[-0-9.]+[a-z]{2}\])? )
    | (?P<environment> \\(?:begin\s*\{(?:array|alignat\*?|alignedat)\}(?:\[[tbc]\])?\s*\{[^{}]*\}
        | begin\s*\{[A-Za-z]+\*?\}(?:\[[tbc]\])? | end\s*\{[A-Za-z]+\*?\}) )
    | (?P<size> \\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z]) \s* (?:[.|]|\\vert(?![A-Za-z]))? )
    | (?P<font> \\(?:operatorname|math(?:rm|it|sf)|text(?:rm|it)?|[hm]box)
        \s*\{(?:[^{}]|\{[^{}]*\})*\})
    | (?P<command> \\[A-Za-z]+ )
    | (?P<other> \*\* | [<>=!:]= | && | \$\$ | \\. | . )
    """,
    re.VERBOSE | re.DOTALL,
)
_SUBSCRIPT = re.compile(
    rf"[{SUBSCRIPTS}]+|\s*_\s*(?:[0-9]+|[A-Za-z][A-Za-z0-9]*|\\[A-Za-z]+|[α-ω]|(?=\{{))"
)
# Digits in groups, as in 0.02217 91196 and 1\,000; a group with a power is a number of its own.
_GROUPED = re.compile(
    r"[0-9]*\.[0-9]{3,}(?:(?:\s|\\[,; ])+[0-9]++(?!\s*[.^]))+"
    r"|[0-9]{1,3}(?:(?:\\,|\{,\})[0-9]{3}(?![0-9]|\s*\^))+(?:\.[0-9]+)?"
)
# TeX sets 2e-1 as 2e minus 1. Nobody writes that with a leading 1 or a decimal point.
_EULER = re.compile("([2-9]|[1-9][0-9]+)e([-+−][1-9])")
_MATHEMATICA = re.compile(r"\b(?:[A-Z][a-z][A-Za-z]+|If)\[")
_PLAIN_INDEX = re.compile(r"[\w,+-]+")
_PROSE = {"BREAK", "IF", "AND", "OR", "COMMA", "OTHERWISE", "otherwise", "condition"}


def scan(source: Source) -> list[Token]:
    return _Scanner(source).scan()


class _Scanner:
    """Each named group of `_LEXEME` has a method, which may read on past the lexeme."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text
        self.tokens: list[Token] = []
        self.start = self.end = 0
        # Where the last \substack and \text with words inside it end.
        self.stack_end = self.text_end = -1

    def scan(self) -> list[Token]:
        while match := _LEXEME.match(self.text, self.end):
            self.start, self.end = match.span()
            if self.start == self.text_end:
                continue
            if match[0] in _FIXED:
                self.emit(*_FIXED[match[0]])
            elif match.lastgroup != "space":
                getattr(self, str(match.lastgroup))(match[0])
        return self.tokens

    def emit(self, type: str, value: str, style: Style = Style.WORD) -> None:
        self.tokens.append(Token(type, value, self.start, self.end, style))

    def number(self, text: str) -> None:
        if text.startswith(".") and re.fullmatch("[0-9.]", self.text[self.start - 1 : self.start]):
            raise self.source.error(self.start, "syntax error: unexpected '.'")
        if self.source.is_latex and (grouped := _GROUPED.match(self.text, self.start)):
            text, self.end = re.sub(r"[^0-9.]", "", grouped[0]), grouped.end()
        if self.source.is_latex and (euler := _EULER.fullmatch(text)):
            one, other = rf"{euler[1]} \cdot 10^{{{euler[2]}}}", f"{euler[1]} e {euler[2]}"
            raise self.source.ambiguous(self.start, self.end, one, other)
        self.emit("NUMBER", text.replace("−", "-"))

    def word(self, text: str) -> None:
        is_call = self.text.startswith(("(", "["), self.end)
        # Without a module in front, k0(1 + x) is a product, and so is lgamma(n) beside an l.
        is_short = len(text) < 3 and not self.text.startswith("If[", self.start)
        is_product = is_short or (text == "lgamma" and re.search(r"\bl\b", self.text))
        if is_call and text in ALIASES and not is_product:
            self.emit("FUNCTION", text)
        elif text == "Pi" and _MATHEMATICA.search(self.text):
            self.emit("CONSTANT", "pi")
        else:
            self.name(text, Style.WORD)

    def otherwise(self, text: str) -> None:
        self.emit("OTHERWISE", "otherwise")

    def condition(self, text: str) -> None:
        self.emit("IF", "if")

    def qualified(self, text: str) -> None:
        name_start = text.index("norm.") if ".norm." in text else text.rindex(".") + 1
        try:
            self.emit(*libraries.resolve(text[:name_start], text[name_start:][:MAX_NAME]))
        except Refusal as refusal:
            raise self.source.error(self.start, str(refusal)) from None

    def operator(self, text: str) -> None:
        self.emit("NAME", "E" if re.search("[E𝔼]", text) else "P", Style.LETTER)

    def angle(self, text: str) -> None:
        self.operator("E")
        self.emit("OPEN", "[")

    def overline(self, text: str) -> None:
        self.name("Fbar", Style.ITALIC)

    def stack(self, text: str) -> None:
        self.stack_end = self.closing()

    def switch(self, text: str) -> None:
        self.font(r"\mathrm{" + text.partition("\\")[2][2:], self.text.index("\\", self.start) + 3)

    def newline(self, text: str) -> None:
        self.emit(*(("COMMA", ",") if self.start < self.stack_end else ("BREAK", "\\\\")))

    def environment(self, text: str) -> None:
        name = re.split("[{}]", text)[1].rstrip("*")
        self.emit("BEGIN" if text.startswith(r"\begin") else "END", name)

    def size(self, text: str) -> None:
        r"""\left and its like matter only where they tell which side a bar is on."""
        command = re.findall("[A-Za-z]+", text)[0]
        side = {"left": "OPEN", "l": "OPEN", "right": "CLOSE", "r": "CLOSE"}.get(
            re.sub("[bB]igg?", "", command), "BAR"
        )
        if text.endswith(("|", "vert")):
            self.emit(side, "|")
        elif text.endswith(".") and side == "CLOSE":
            self.emit("BLANK", ".")

    def indicator(self, text: str) -> None:
        self.emit("INDICATOR", "_" if text.endswith("_") else "1")

    def font(self, text: str, inside: int | None = None) -> None:
        command, _, content = text[:-1].partition("{")
        content = re.sub(r"\\[,;: ]|~", " ", content).strip()
        if not content:
            return
        first = _LEXEME.match(content)
        kind = first and (_FIXED.get(first[0], [first.lastgroup])[0])
        if kind in _PROSE and not command.startswith((r"\mathit", r"\operatorname")):
            # Words of a condition, perhaps with formulas among them, are read like any others.
            self.text_end = self.end - 1
            self.end = inside or self.start + len(command) + 1
            return
        if command.startswith(r"\operatorname"):
            name = canonical_name(content)
            self.emit("FUNCTION", OPERATOR_NAMES.get(name, name))
        elif content in ("o/w", "ow"):
            self.otherwise(content)
        elif content.rstrip(".,") in _FIXED and not command.startswith(r"\mathit"):
            self.emit(*_FIXED[content.rstrip(".,")])
        elif re.fullmatch(r"[^\W\d_](?:\\?\w|[{}])*", content):
            italic = command.startswith(r"\mathit")
            self.name(canonical_name(content), Style.ITALIC if italic else Style.UPRIGHT)
        elif content:
            raise self.source.error(self.start, f"the words '{content[:40]}' are not a formula")

    def command(self, text: str) -> None:
        if text[1:] in GREEK:
            self.name(text[1:], Style.LETTER)
        elif text[1:] in FUNCTIONS:
            self.emit("FUNCTION", text[1:])
        elif text == r"\prod":
            raise self.source.error(self.start, f"{text} is not supported: write out the terms")
        else:
            raise self.source.error(self.start, f"unknown LaTeX command {text[:40]}")

    def other(self, text: str) -> None:
        if text in GREEK_LETTERS:
            while self.text[self.end : self.end + 1] in set("0123456789"):
                self.end += 1
            self.name(canonical_name(self.text[self.start : self.end]), Style.LETTER)
        elif text in _RAISED:
            while self.text[self.end : self.end + 1] in set(_RAISED):
                self.end += 1
            self.bracketed(self.text[self.start : self.end], raised=True)
        elif text in "½⅓⅔¼¾⅛":
            self.emit("FRACTION", "frac")
            for digit in unicodedata.normalize("NFKC", text)[::2]:
                self.bracketed(digit)
        else:
            raise self.source.error(self.start, f"syntax error: unexpected character {text!r}")

    def bracketed(self, text: str, raised: bool = False) -> None:
        if raised:
            self.emit("POWER", "^")
        self.emit("OPEN", "{")
        for part in re.findall(r"[0-9]+|.", unicodedata.normalize("NFKC", text)):
            self.emit(*_FIXED.get(part, ("NUMBER" if part.isdigit() else "NAME", part)))
        self.emit("CLOSE", "{")

    def name(self, stem: str, style: Style) -> None:
        # The subscript of a function is an argument, as in log_2; gamma_1 is a parameter.
        if stem in FUNCTIONS and stem not in GREEK and style is not Style.ITALIC:
            plain_name = re.match("_[A-Za-z]", self.text[self.end : self.end + 2])  # max_time
            if not plain_name:
                self.emit("FUNCTION", stem)
                return
        if stem in ("I", "K") and self.text.startswith("_{", self.end):
            index = self.text[self.end + 2 : self.closing(self.end + 1) - 1]
            if not _PLAIN_INDEX.fullmatch(canonical_name(index)):
                self.emit("FUNCTION", OPERATOR_NAMES[stem])
                return
        name = stem
        while len(name) <= MAX_NAME and (match := _SUBSCRIPT.match(self.text, self.end)):
            self.end = match.end()
            index = match[0].strip().lstrip("_").strip()
            if self.source.is_latex and re.fullmatch("[A-Za-z][A-Za-z0-9]+", index):
                one, other = f"{name}_{{{index}}}", f"{name}_{{{index[0]}}} {index[1:]}"
                raise self.source.ambiguous(self.start, self.end, one, other)
            name += "_" + canonical_name(index or self.braced()).lstrip("_")
        if len(name) > MAX_NAME:
            raise self.source.error(self.start, f"a name is limited to {MAX_NAME} characters")
        self.emit("NAME", name, style)

    def braced(self) -> str:
        start, self.end = self.end, self.closing()
        if _PLAIN_INDEX.fullmatch(canonical_name(index := self.text[start : self.end])):
            return index
        raise self.source.error(start, "a subscript is made of letters and digits")

    def closing(self, start: int | None = None) -> int:
        """The position after the brace that closes the one here."""
        start, depth = start or self.end, 0
        for offset, character in enumerate(self.text[start : start + 10 * MAX_NAME]):
            depth += (character == "{") - (character == "}")
            if depth == 0:
                return start + offset + 1
        raise self.source.error(start, "syntax error: '{' is never closed")
