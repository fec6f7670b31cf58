"""The manual's examples run, its links lead somewhere, and it lists the public names."""

import re
import shlex

import matplotlib.pyplot as plt
import pytest

import symsynth as ss
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    text = (ROOT / name).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_readme_shows_what_the_command_prints(command):
    (transcript,) = blocks("README.md", "console")
    prompt, output = transcript.split("\n", 1)
    assert command(*shlex.split(prompt)[2:]) == (0, output, "")


def test_the_page_on_checking_shows_what_the_command_prints(command):
    (line,), (output,) = blocks("docs/checking.md", "sh"), blocks("docs/checking.md", "text")
    assert command(*shlex.split(line)[1:])[1].startswith(output)


@pytest.mark.parametrize("name", ["README.md", "docs/deriving.md", "docs/laws.md"])
def test_the_python_examples_run(name):
    names = {}
    for block in blocks(name, "python"):
        exec(block, names)
    plt.close("all")
    assert isinstance(names["d"], ss.Derivation)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_reference_lists_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    results = (ss.Derivation, ss.Optimum, ss.Verdict)
    members = [name for kind in results for name in {*vars(kind), *kind.__annotations__}]
    for name in [*ss.__all__, *(name for name in members if not name.startswith("_"))]:
        assert re.search(rf"`{name}\b", reference), name
    assert all(getattr(ss, name) is not None for name in ss.__all__)
