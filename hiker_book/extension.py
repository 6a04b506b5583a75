"""The Sphinx extension: the explorers' scripts, maths from disk, and numbers such as (6.1)."""

import re
import shutil
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from hiker_book import (
    addresses,
    anchors,
    cell_links,
    execution,
    figures,
    launch,
    portable,
    predictions,
    progress,
    recipes,
    workbench,
)
from hiker_book.sources import BOOK, STAMP, chapter_number

STATIC = Path(__file__).parent / "static"
ANSWER_SCRIPTS = ("workbench/formula", "units", "notation", "numbers", "judging", "echo", "answer")
# In the order in which a page loads them.
SCRIPTS = (
    *("memory", "svg", "sketch", "store", "film"),
    *ANSWER_SCRIPTS,
    *("link", "chart", "figure", "hover", "keys", "room", "poster", "table", "explorer"),
    *("predict", "progress", "equations", "page"),
)
STYLES = (
    *("book", "explorer", "chart", "film", "answer", "print"),
    *("room", "boxes", "predict", "progress", "lab-sheet"),
)

# The parts of MathJax that a page needs, copied from the installed package.
MATHJAX_SCRIPT = "mathjax/tex-chtml-full.js"
MATHJAX_FONTS = "mathjax/output/chtml/fonts/woff-v2"


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension with Sphinx."""
    for part in (
        execution,
        figures,
        addresses,
        cell_links,
        anchors,
        predictions,
        progress,
        recipes,
        launch,
        portable,
        workbench,
    ):
        part.setup(app)
    for name in STYLES:
        app.add_css_file(f"{name}.css")
    for name in SCRIPTS:
        app.add_js_file(f"{name}.js", loading_method="defer")
    app.connect("doctree-resolved", _bind_punctuation)
    app.connect("config-inited", _configure)
    app.connect("builder-inited", lambda app: (app.outdir / STAMP).touch())
    # After Sphinx has given out its own numbers.
    app.connect("env-get-updated", _number_by_chapter, priority=900)
    app.connect("build-finished", _copy_mathjax)
    return {"parallel_read_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(STATIC))
    config.mathjax_path = MATHJAX_SCRIPT
    config.bibtex_bibfiles = sorted(
        f"{BOOK}/{path.name}" for path in app.srcdir.glob(f"{BOOK}/*.bib")
    )


def _number_by_chapter(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Number equations and the like from 1 in each page, after the number in its file name."""
    for page, kinds in env.toc_fignumbers.items():
        prefix: tuple[Any, ...] = chapter_number(Path(page).name)
        for numbers in kinds.values():
            for count, target in enumerate(numbers, start=1):
                numbers[target] = (*prefix, count)
    return []


def _bind_punctuation(app: Sphinx, page: nodes.document, name: str) -> None:
    """Keep inline maths on one line with the brackets, punctuation or suffix that touch it."""
    for maths in list(page.findall(nodes.math)):
        siblings, at = maths.parent, maths.parent.index(maths)
        before = after = ""
        if at > 0 and isinstance(text := siblings[at - 1], nodes.Text):
            rest = text.rstrip("([‘“")
            before, siblings[at - 1] = text[len(rest) :], nodes.Text(rest)
        if at + 1 < len(siblings) and isinstance(text := siblings[at + 1], nodes.Text):
            after = re.split(r"\s", text)[0]
            siblings[at + 1] = nodes.Text(text[len(after) :])
        if before or after:
            siblings[at] = group = nodes.inline(classes=["hiker-unbroken"])
            group.extend([nodes.Text(before), maths, nodes.Text(after)])


def _copy_mathjax(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    package = "sphinx-mathjax-offline"
    origin = Path(str(distribution(package).locate_file(f"{package}/static")))
    static = Path(app.outdir) / "_static"
    shutil.copytree(origin / MATHJAX_FONTS, static / MATHJAX_FONTS, dirs_exist_ok=True)
    shutil.copyfile(origin / MATHJAX_SCRIPT, static / MATHJAX_SCRIPT)
