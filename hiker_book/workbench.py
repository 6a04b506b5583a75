"""The workbench: its form takes the place of a note in `book/workbench.md`, with its scripts.

The presets are sections of that page, which the scripts read. See docs/workbench.md.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from docutils import nodes
from jinja2 import Environment
from sphinx.application import Sphinx
from sphinx.util import logging

from hiker_book import BuildError
from hiker_book.sources import BOOK
from hiker_core.explorer.style import ROLES, lettering, look

PAGE = f"{BOOK}/workbench"
FORM = Path(__file__).with_suffix(".html")
# In the order in which they load.
ENGINE = (
    "formula language tape network stepping ode simulation line forward exact diffusion noise "
    "coefficients engine"
)
FRONT = "axes pictures histogram verdict answers editor sliders address python presets main"
SCRIPTS = [f"workbench/{name}.js" for name in ENGINE.split()[1:]]  # every page has the first
SCRIPTS += [f"workbench/page/{name}.js" for name in FRONT.split()]
PRESET = re.compile(
    r"(?P<name>[a-z\d-]+)\)=\n#### (?P<title>.+)\n\n(?P<hint>(?:.+\n)+)\n"
    r"```text\n(?P<text>[^`]+)```\n\nEnd time: (?P<until>\d+(?:\.\d+)?)\n"
)


@dataclass(frozen=True)
class Preset:
    """One of the book's models. `hint` is Markdown, and `until` is the end time."""

    title: str
    hint: str
    text: str
    until: float


def read_presets(page: Path) -> dict[str, Preset]:
    """Return the presets in the page's source, by the NAME in their anchors, `preset-NAME`."""
    presets = {}
    for section in page.read_text(encoding="utf-8").split("\n(preset-")[1:]:
        parts = PRESET.match(section)
        if not parts or parts["name"] in presets:
            raise BuildError(
                f"The preset {section.partition(')')[0]} needs a name of its own, and then a "
                "heading, a paragraph, a block of text and an end time, like the others"
            )
        title, hint, text, until = parts.group("title", "hint", "text", "until")
        presets[parts["name"]] = Preset(title, hint.strip(), text, float(until))
    return presets


def setup(app: Sphinx) -> None:
    """Register the handlers with Sphinx."""
    app.connect("doctree-resolved", _insert_form)
    app.connect("html-page-context", _add_scripts)


def _insert_form(app: Sphinx, tree: nodes.document, page: str) -> None:
    if page != PAGE:
        return
    try:
        read_presets(Path(app.env.doc2path(page)))
    except BuildError as error:
        logging.getLogger(__name__).warning(str(error), location=page)
    looks = {role: look(role, 0) | {"lettering": lettering(role)} for role in ROLES}
    template = Environment(autoescape=True).from_string(FORM.read_text(encoding="utf-8"))
    form = nodes.raw("", template.render(looks=json.dumps(looks)), format="html")
    for note in list(tree.findall(nodes.note)):
        if "workbench" in note["classes"]:
            note.parent.insert(note.parent.index(note), form)


def _add_scripts(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if page != PAGE:
        return
    # The text and the pictures need the width that the page's contents would take.
    context["meta"] = {**(context.get("meta") or {}), "html_theme.sidebar_secondary.remove": ""}
    app.add_css_file("workbench/page/workbench.css", priority=900)
    for name in SCRIPTS:
        app.add_js_file(name, priority=900, loading_method="defer")
