"""List each chapter's exercises and predictions, for `progress.js` to count a reader's against.

A chapter gets a line under its title, and `book/progress.md` a table in place of its note.
"""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from jinja2 import Environment
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from hiker_book.predictions import RULES
from hiker_book.sources import BOOK

PAGE = f"{BOOK}/progress"
MARKUP = Path(__file__).with_suffix(".html")
TASKS = "hiker_tasks"
LABEL = re.compile(r"exercise-(s?\d+)-(\d+)")
# The theme's scripts stop at the first storage error, which leaves its buttons dead. So before
# they run, storage that is blocked or full is made to lose what it is given, without complaint.
QUIET_STORAGE = """<script>
for (const name of ["localStorage", "sessionStorage"]) {
  try { window[name].length; } catch {
    const value = { getItem: () => null, setItem() {}, removeItem() {} };
    Object.defineProperty(window, name, { value });
  }
}
Storage.prototype.setItem = ((set) => function (key, text) {
  try { set.call(this, key, text); } catch {}
})(Storage.prototype.setItem);
</script>"""


def setup(app: Sphinx) -> None:
    """Register the handlers with Sphinx."""
    # After the predictions have been checked.
    app.connect("doctree-read", _collect, priority=600)
    app.connect("env-updated", _list_chapters)
    app.connect("doctree-resolved", _insert)
    app.connect("html-page-context", _add_to_head)


def _collect(app: Sphinx, tree: nodes.document) -> None:
    exercises, predictions = [], {}
    for node in tree.findall(nodes.Element):
        if rules := node.get(RULES):
            predictions[rules["figure"]] = [rules["options"], rules["count"]]
        label = LABEL.fullmatch(node.get("label", ""))
        if label and any("hiker-answer" in raw.astext() for raw in node.findall(nodes.raw)):
            number = ".".join(label.groups()).upper()
            title = node[0].children[-1].astext()
            exercises.append({"number": number, "anchor": label[0], "title": title})
    if exercises or predictions:
        # Sphinx gathers a page's metadata from its workers, and drops it when the page changes.
        tasks = {"exercises": exercises, "predictions": predictions}
        app.env.metadata[app.env.docname][TASKS] = tasks


def _chapters(env: BuildEnvironment) -> dict[str, dict[str, Any]]:
    return getattr(env, TASKS, {})


def _list_chapters(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Put the chapters in the book's order. Every page holds the list, so a change rewrites all."""
    chapters = {
        page: {"title": env.titles[page].astext(), **tasks}
        for page in env.collect_relations()
        if (tasks := env.metadata[page].get(TASKS))
    }
    changed = list(chapters.items()) != list(_chapters(env).items())
    setattr(env, TASKS, chapters)
    return sorted(env.found_docs) if changed else []


def _insert(app: Sphinx, tree: nodes.document, page: str) -> None:
    chapters = _chapters(app.env)
    if app.builder.format != "html" or page not in (PAGE, *chapters):
        return
    template = Environment(autoescape=True).from_string(MARKUP.read_text(encoding="utf-8"))
    markup: Any = template.make_module({"link": lambda to: app.builder.get_relative_uri(page, to)})
    if page in chapters and (title := tree.next_node(nodes.title)):
        line = markup.line(page, chapters[page], PAGE if PAGE in app.env.found_docs else None)
        title.parent.insert(title.parent.index(title) + 1, _html(line))
    for note in list(tree.findall(nodes.note)):
        if "your-progress" in note["classes"]:
            at, table = note.parent.index(note), markup.table(chapters)
            note.parent.insert(at + 1, [_html("</noscript>"), _html(table)])
            note.parent.insert(at, _html("<noscript>"))


def _html(text: str) -> nodes.raw:
    return nodes.raw("", str(text), format="html")


def _add_to_head(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    # Nothing else comes before the theme's first script.
    context["metatags"] = context.get("metatags", "") + QUIET_STORAGE
    chapters = {
        name: {
            "address": app.builder.get_relative_uri(page, name),
            "exercises": [exercise["number"] for exercise in chapter["exercises"]],
            "predictions": chapter["predictions"],
        }
        for name, chapter in _chapters(app.env).items()
    }
    body = json.dumps(chapters, separators=(",", ":")).replace("<", r"\u003c")
    app.add_js_file(None, body=body, type="application/json", id="hiker-chapters")
