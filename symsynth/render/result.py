"""The base of every result. Its text, LaTeX and notebook display all come from its blocks."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from inspect import isfunction
from typing import Any

from symsynth.core.blocks import Block, Step, Table
from symsynth.core.insulation import insulated


# SymPy is imported only where a formula is shown, so that `run` and `measure` do not wait for it.
class Result(ABC):
    """Something that a user holds, and can print, typeset or turn into JSON."""

    __slots__ = ()

    def __init_subclass__(cls, **options: Any) -> None:
        """Results compute on demand, so each public member is an entry to the library."""
        super().__init_subclass__(**options)
        for name, member in list(vars(cls).items()):
            if name.startswith("_"):
                continue
            if isfunction(member):
                setattr(cls, name, insulated(member))
            elif isinstance(member, property) and member.fget is not None:
                setattr(cls, name, member.getter(insulated(member.fget)))
            elif isinstance(member, cached_property):
                member.func = insulated(member.func)

    @abstractmethod
    def _blocks(self) -> Iterable[Block]: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The content as JSON types, as `--json` prints it."""

    @insulated
    def latex(self) -> str:
        """Prose, equations and tables, for a document that loads amsmath."""
        from symsynth.render.latex.document import fragment

        return fragment(list(self._blocks()))

    @insulated
    def __str__(self) -> str:
        return as_text(self._blocks())

    def __repr__(self) -> str:
        return str(self)

    @insulated
    def _repr_markdown_(self) -> str:
        from symsynth.render.notebook import markdown

        return markdown(list(self._blocks()))

    @insulated
    def _repr_latex_(self) -> str:
        from symsynth.render.notebook import latex_cell

        return latex_cell(list(self._blocks()))

    @insulated
    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        """IPython takes this in place of `_repr_latex_`, which only LaTeX itself can typeset."""
        from symsynth.render.portable import portable_cell

        return {"text/latex": portable_cell(list(self._blocks()))}


def blocks_of(result: Result) -> list[Block]:
    """For a result that shows another as part of itself."""
    return list(result._blocks())


def as_text(blocks: Iterable[Block]) -> str:
    """A line for each sentence, with one empty line at each gap."""
    text = "\n".join(map(_text, blocks)).strip("\n")
    while "\n\n\n" in text:
        text = text.replace("\n\n\n", "\n\n")
    return text


def sentence(step: Step) -> str:
    """The step's prose as plain text."""
    return step.filled(str, str, _formula)


def _formula(expr: Any) -> str:
    from symsynth.render.text import plain

    return plain(expr)


def _text(block: Block) -> str:
    if isinstance(block, Table):
        return _columns([block.header, *block.rows], block.right)
    if block.terse is not None or block.result is None:
        return sentence(block) if block.terse is None else block.terse
    from symsynth.render.text import equation

    return equation(str(block.label or ""), block.result)


def _columns(rows: Sequence[Sequence[str]], right: Sequence[int]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(widths[n]) if n in right else cell.ljust(widths[n])
            for n, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
