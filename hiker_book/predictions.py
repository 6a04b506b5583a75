"""Check each prediction box, and give it the form that `predict.js` brings to life."""

import hashlib
import html
import json
import re
from itertools import pairwise
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from hiker_book.figures import RECORD

FORM = '<form class="hiker-prediction" data-rules="{rules}" hidden></form>'
# The attribute in which a checked box holds its rules.
RULES = "hiker_rules"
NUMBER = r"[-−]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
UNIT = r"(?P<unit>%?(?: \D.*)?)"
FIRST = re.compile(rf"Less than (?P<high>{NUMBER}){UNIT}")
BETWEEN = re.compile(rf"(?P<low>{NUMBER})%? to (?P<high>{NUMBER}){UNIT}")
LAST = re.compile(rf"More than (?P<low>{NUMBER}){UNIT}")


def setup(app: Sphinx) -> None:
    """Register the handler with Sphinx."""
    app.connect("doctree-read", _prepare)


def ranges(titles: list[str]) -> tuple[list[float], str]:
    """Return the borders between a guess's ranges, and their unit."""
    forms = [(FIRST, "Less than 20"), *[(BETWEEN, "20 to 60")] * (len(titles) - 2)]
    found = []
    for title, (form, example) in zip(titles, [*forms, (LAST, "More than 60")], strict=True):
        if not (match := form.fullmatch(title)):
            raise ValueError(f"needs a title like {example!r}, in plain numbers, for {title!r}")
        found.append(match)
    borders: list[float] = []
    for below, above in pairwise(found):
        both = f"{below.string!r} and {above.string!r}"
        if below["unit"] != above["unit"]:
            raise ValueError(f"has different units in {both}")
        if (border := _number(below["high"])) != _number(above["low"]):
            raise ValueError(f"has a gap or an overlap between {both}")
        if borders and border <= borders[-1]:
            raise ValueError(f"has a range that does not rise, {below.string!r}")
        borders.append(border)
    return borders, found[0]["unit"].strip()


def _number(text: str) -> float:
    return float(text.replace(",", "").replace("−", "-"))


def _is_prediction(node: nodes.Node) -> bool:
    return isinstance(node, nodes.admonition) and "predict" in node["classes"]


def _is_right(answer: nodes.Element) -> bool:
    reply = answer.next_node(nodes.paragraph)
    bold = reply.next_node(nodes.strong) if reply else None
    return bool(bold and bold.astext() == "Yes." and reply.astext().startswith("Yes."))


def _figure(box: nodes.Element) -> str:
    for node in box.findall(nodes.Element, include_self=False, descend=False, ascend=True):
        if isinstance(node, nodes.section) or _is_prediction(node):
            break
        for output in node.findall(nodes.raw):
            if RECORD in output:
                return str(output[RECORD]["name"])
    raise ValueError("has no figure of its own before the next heading or prediction")


def _rules(box: nodes.Element) -> dict[str, Any]:
    folds = (node for node in box.children if isinstance(node, nodes.container))
    answers = [fold for fold in folds if fold.get("design_component") == "dropdown"]
    if len(answers) < 2 or not all(answer["has_title"] and answer[1:] for answer in answers):
        raise ValueError("needs two or more answers, each a dropdown with a title and a reply")
    right = [place for place, answer in enumerate(answers) if _is_right(answer)]
    if len(right) != 1:
        raise ValueError(f"needs exactly one reply that begins **Yes.**, and has {len(right)}")
    titles = [answer[0].rawsource for answer in answers]
    # A reader's stored choice is a place among these, and means nothing once they change.
    options = hashlib.sha256(json.dumps([titles, right]).encode()).hexdigest()[:8]
    rules: dict[str, Any] = {"right": right[0], "options": options, "count": len(titles)}
    if "guess" in box["classes"]:
        rules["borders"], rules["unit"] = ranges(titles)
    return rules | {"figure": _figure(box)}


def _prepare(app: Sphinx, page: nodes.document) -> None:
    for box in filter(_is_prediction, list(page.findall(nodes.admonition))):
        try:
            box[RULES] = _rules(box)
        except ValueError as error:
            question = " ".join(box.astext().split()[1:11])
            message = f'The prediction "{question} …" {error}'
            logging.getLogger(__name__).warning(message, location=box)
        else:
            rules = html.escape(json.dumps(box[RULES]))
            box.append(nodes.raw("", FORM.format(rules=rules), format="html"))
