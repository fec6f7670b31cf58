"""What a result says, as data: sentences, equations and tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from symsynth.core.storage import stored

if TYPE_CHECKING:
    from sympy import Basic


@stored
@dataclass(frozen=True)
class Step:
    """A sentence, or the equation `label = source = result` with a sentence that leads up to it.

    In `prose`, `$...$` holds mathematics such as τ = 0, and each `{}` stands for the next of
    `mentions`: a formula, another step, or text. Users' words and symbols go only there, so that
    they reach a document through a printer. Plain text shows an equation without its sentence.
    """

    name: str
    prose: str
    mentions: tuple[Basic | Step | str, ...] = ()
    # What is being computed, such as g(x). A string is for plain text only.
    label: Basic | str | None = None
    source: Basic | None = None
    result: Basic | None = None
    # Whether the equation shares the display before it.
    continues: bool = field(default=False, repr=False)
    # What plain text shows instead, where that differs.
    terse: str | None = field(default=None, repr=False)

    def filled(
        self, words: Callable[[str], str], symbols: Callable[[str], str], formula: Callable
    ) -> str:
        """The sentence, with a function each for its words, its `$` spans and its formulas."""
        mentions, parts = iter(self.mentions), []
        for n, span in enumerate(self.prose.split("$")):
            first, *rest = span.split("{}")
            if n % 2:
                parts.append(symbols(first + "".join(f"{next(mentions)}{text}" for text in rest)))
                continue
            parts.append(words(first))
            for text in rest:
                item = next(mentions)
                show = formula if not isinstance(item, str) else words
                inner = (
                    item.filled(words, symbols, formula) if isinstance(item, Step) else show(item)
                )
                parts += [inner, words(text)]
        return "".join(parts)


class Table(NamedTuple):
    """Cells of text. The columns in `right` hold numbers and are aligned to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    right: tuple[int, ...] = ()


Block: TypeAlias = Step | Table
# An empty line in plain text.
GAP = Step("gap", "")


def prose(text: str, *mentions: Any) -> Step:
    """A sentence with no equation."""
    return Step("prose", text, mentions)


def verbatim(text: str) -> Step:
    """Text that may hold a user's words, shown as it is."""
    return prose("{}", text)


def series(items: Iterable[Any], joint: str = ", ", last: str | None = None) -> Step:
    """The items in a row, as in "a, b and c"."""
    first, *rest = items
    joints = [joint] * (len(rest) - 1) + [last or joint] * bool(rest)
    return prose("{}" + "".join(f"{joint}{{}}" for joint in joints), first, *rest)


def in_turn(limited: Iterable[tuple[Any, str]], last: Any) -> Step:
    """Algorithms with their timeouts and a last one: "a for up to 2, then b to the end"."""
    stages = [prose("{} for up to {}", algorithm, timeout) for algorithm, timeout in limited]
    return series([*stages, prose("{} to the end", last)], ", then ")


def capitalised(step: Step) -> Step:
    """With its first word in upper case, also where that is in a step that it mentions."""
    if step.prose.startswith("{}") and isinstance(first := step.mentions[0], Step):
        return replace(step, mentions=(capitalised(first), *step.mentions[1:]))
    return replace(step, prose=step.prose[:1].upper() + step.prose[1:])
