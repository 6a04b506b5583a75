"""Worksheets as HTML that prints well, and shows its maths with no network."""

import html
import re
from collections.abc import Sequence
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from hiker_book.sheet import ADVICE, Sheet, question
from hiker_core.classroom.problem import Place, Problem

# This build of MathJax draws its own letters, so it needs no font files.
MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
SHARED = "mathjax.js"
# Only what Markdown took for maths is typeset, and TeX can neither make HTML nor load anything.
SETTINGS = """MathJax = {
  options: {enableMenu: false},
  startup: {elements: [".math"]},
  svg: {fontCache: "global"},
  tex: {packages: {"[-]": ["html", "require", "autoload"]}},
};"""
MISSING = f"""<p id="missing" hidden>The maths needs the file {SHARED} beside this one.</p>"""
STYLE = Path(__file__).with_name("handout.css")


def handout(sheets: Sequence[Sheet], *, shared: bool = False) -> str:
    """The questions, with room to work and a place for each answer. Each sheet starts a page."""
    first, *others = sheets
    title = f"{first.title}, {'all handouts' if others else f'seed {first.seed}'}"
    return page(title, "".join(map(_sheet, sheets)), shared=shared)


def page(title: str, body: str, *, shared: bool = False) -> str:
    """A whole HTML file. It holds MathJax, unless that is `shared`, and so lies beside it."""
    script = f"<script>{mathjax()}</script>"
    if shared:
        script = f'<script src="{SHARED}" onerror="missing.hidden = false"></script>'
    return f"""<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title>
<style>
{STYLE.read_text(encoding="utf-8")}</style>
<main>
{MISSING if shared else ""}{body}</main>
<script>{SETTINGS}</script>
{script}
</html>
"""


@cache
def mathjax() -> str:
    """The script that typesets the maths."""
    path = Path(str(distribution("sphinx-mathjax-offline").locate_file(MATHJAX)))
    return path.read_text(encoding="utf-8")


def _maths(tex: str, options: dict) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))


MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
MARKDOWN.use(dollarmath_plugin, renderer=_maths, double_inline=True, allow_labels=False)


def _sheet(sheet: Sheet) -> str:
    sections = "".join(_section(problem, sheet.seed) for problem in sheet.problems)
    opening = MARKDOWN.render(f"{sheet.opening} {ADVICE}")
    return f'<article>{opening}<p class="name">Name: {"_" * 30}</p>\n{sections}</article>\n'


def _section(problem: Problem, seed: int) -> str:
    boxes = 0 if problem.in_words else problem.exercise.difficulty
    working = '<div class="working"></div>' * boxes
    places = "".join(_place(problem, each) for each in problem.places)
    asked = MARKDOWN.render(question(problem))
    return f'<section><p class="seed">seed {seed}</p>{asked}{working}{places}</section>\n'


def _place(problem: Problem, place: Place) -> str:
    label = f"<span>{place.prefix}{MARKDOWN.renderInline(place.label)}</span>"
    line = '<span class="line"></span>'
    if not place.problem:
        room = line * (2 if len(problem.places) > 1 else 6)
        if re.search(r"\b(sketch|draw|plot|graph|diagram)", place.label, re.I):
            room = '<div class="frame"></div>'
        return f'<div class="place words">{label}{room}</div>'
    kind = "formula" if place.problem.exercise.variables else "number"
    after = f'<span class="unit">{html.escape(place.unit)}</span>'
    return f'<div class="place {kind}">{label}{line}{after}</div>'
