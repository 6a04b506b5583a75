"""The HTML of an exercise's answer boxes, one for each part. `static/answer.js` works them."""

import json
from html import escape

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from hiker_core.classroom.notation import short
from hiker_core.classroom.parts import Answer
from hiker_core.classroom.problem import Place, Problem
from hiker_core.classroom.rules import rules_of
from hiker_core.classroom.templates import without_tex
from hiker_core.classroom.units import shown

GROUP = """\
<div class="hiker-answer tex2jax_ignore mathjax_ignore" role="group" \
aria-label="Your answers to exercise {number}" data-exercise="{number}" data-meaning="{meaning}" \
hidden>
{parts}</div>"""
BOX = """\
<form class="hiker-part" data-kind="{kind}" data-rules='{rules}'{own}>
<label for="{id}">{label}</label>
<input id="{id}" name="{letter}" type="text" aria-label="{name}" aria-describedby="{id}-echo" \
autocomplete="off" autocapitalize="off" autocorrect="off" spellcheck="false">
<span class="hiker-unit">{unit}</span>
<button aria-label="Check {number}">Check</button>
<p class="hiker-echo" id="{id}-echo"></p>
<p role="status"></p>
</form>
"""
WORDS = """\
<form class="hiker-part" data-kind="words">
<label for="{id}">{label} <small>In words. Compare with the solution.</small></label>
<textarea id="{id}" name="{letter}" rows="2" maxlength="5000" aria-label="{name}"></textarea>
</form>
"""
MARKDOWN = MarkdownIt("commonmark", {"html": False, "typographer": True}).use(dollarmath_plugin)
MARKDOWN.enable("smartquotes")
MARKDOWN.add_render_rule(
    "math_inline", lambda _, tokens, at, *rest: _maths(escape(tokens[at].content))
)


def boxes(problem: Problem) -> str:
    """The boxes, which stay hidden in a page without scripts."""
    parts = "".join(_part(problem, place) for place in problem.places)
    meaning = escape(problem.text("meaning").replace("'", "’"))
    return GROUP.format(number=problem.number, meaning=meaning, parts=parts)


def _part(problem: Problem, place: Place) -> str:
    letter = place.prefix.strip()
    number = f"{problem.number} {letter}".strip()
    fields = {
        "id": f"answer-{problem.number}-{place.letter}",
        "letter": place.letter,
        "number": number,
        "label": f"<b>{letter}</b> " * bool(letter) + MARKDOWN.renderInline(place.label),
        "name": escape(f"{number} {without_tex(place.label)}"),
    }
    if not place.problem:
        return WORDS.format(**fields)
    rules = rules_of(problem, place.letter)
    if unit := escape(shown(rules["unit"])):
        fields["name"] += f" ({unit})"
    if variables := place.problem.exercise.variables:
        *others, last = map(_spelling, variables)
        formula = f"A formula in {', '.join(others)}{' and ' * bool(others)}{last}"
        # A formula's box needs the whole width, so its unit goes above it.
        fields["label"] += f" <small>{formula}{f'. Unit: {unit}' * bool(unit)}</small>"
        fields["name"] += f". A formula in {', '.join(variables)}"
    return BOX.format(
        **fields,
        unit=unit,
        kind="formula" if variables else "number",
        own=" data-own" * (type(place.part) is Answer),
        rules=escape(json.dumps(rules, separators=(",", ":")), quote=False).replace("'", "&#39;"),
    )


def _spelling(name: str) -> str:
    """A symbol, and how to type it if it is not on the keyboard."""
    first, below = short(name)[0], short(name)[1:]
    if len(below) > 1:
        return name
    symbol = f"<i>{first}</i>" + f"<sub>{below}</sub>" * bool(below)
    return symbol if symbol == f"<i>{name}</i>" else f"{symbol} (type {name})"


def _maths(tex: str) -> str:
    """As Sphinx marks inline maths for MathJax."""
    return rf'<span class="math notranslate nohighlight">\({tex}\)</span>'
