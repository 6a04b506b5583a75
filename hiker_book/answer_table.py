"""The answers of a class set by seed, to print and as CSV, and which of its sheets are alike."""

import csv
import html
import io
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence

from hiker_book.handout import MARKDOWN, page
from hiker_book.right_answers import right_answer
from hiker_book.sheet import Sheet
from hiker_core.classroom.exercise import Exercise
from hiker_core.classroom.problem import Place, Problem
from hiker_core.classroom.templates import without_tex

WIDTH = 6  # the numbers that fit across a page
FORMULA_WIDTH = 3
ACCEPTED = (
    f"The notebooks accept a number that is within {Exercise.tolerance:.0%}, or is right to two "
    "significant figures, unless its column says otherwise."
)

Column = list[tuple[Problem, Place]]  # one checked part, on each sheet in turn


def printable(sheets: Sequence[Sheet]) -> str:
    """Tables with a row for each seed, and a column for each checked part."""
    notes = likenesses(sheets)
    if in_words := [
        f"{problem.number} {place.prefix}".strip()
        for problem in sheets[0].problems
        for place in problem.places
        if not place.problem
    ]:
        notes.append(f"Answered in words, so mark from each seed's key: {', '.join(in_words)}.")
    notes.append(ACCEPTED)
    title = f"{sheets[0].title}: answers by seed"
    body = [f"<h1>{html.escape(title)}</h1>", *(f"<p>{html.escape(note)}</p>" for note in notes)]
    body += [_table(sheets, columns) for columns in _fitted(sheets)]
    return page(title, "\n".join(body))


def as_csv(sheets: Sequence[Sheet]) -> str:
    """A row for each checked part of each sheet. The byte-order mark tells Excel it is UTF-8."""
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["seed", "exercise", "part", "answer", "unit", "label"])
    rows.writerows(
        [sheet.seed, problem.number, place.letter, right_answer(place.problem).plain]
        + [f" {words}" if words.startswith(tuple("=+-@")) else words for words in texts]
        for sheet in sheets
        for problem in sheet.problems
        for place in problem.places
        if place.problem and (texts := (place.unit, without_tex(place.label)))
    )
    return f"\ufeff{text.getvalue()}"


def likenesses(sheets: Sequence[Sheet], most: int | None = None) -> list[str]:
    """Sentences on what students could copy from each other, naming at `most` so many groups."""
    if len(sheets) < 2:
        return []
    same = _groups(sheets, _questions)
    if len(same) == 1:
        return ["All the sheets are alike: these exercises have the same numbers for every seed."]
    notes = []
    if alike := [group for group in same if len(group) > 1]:
        count = f"{len(same)} of the {len(sheets)} sheets are different"
        notes.append(f"Only {count}. These seeds are alike: {_listed(alike, most)}.")
    else:
        notes.append(f"No two of the {len(sheets)} sheets are alike.")
    if copied := [group for group in _groups(sheets, _answers) if group not in same]:
        notes.append(f"These seeds differ, but share their answers: {_listed(copied, most)}.")
    if fixed := [
        versions[0].number
        for versions in zip(*(sheet.problems for sheet in sheets), strict=True)
        if len(set(map(_questions, versions))) == 1
    ]:
        notes.append(
            f"The same on every sheet: exercise{'s' * (len(fixed) > 1)} {', '.join(fixed)}."
        )
    return notes


def _questions(problem: Problem) -> Hashable:
    return problem.text("question"), problem.exercise.title, *(p.label for p in problem.places)


def _answers(problem: Problem) -> Hashable:
    """To the three figures that students are asked for."""
    checked = [place.problem.answer for place in problem.places if place.problem]
    return tuple(f"{x:.3g}" for each in checked for x in each.flat) or _questions(problem)


def _groups(sheets: Sequence[Sheet], trait: Callable[[Problem], Hashable]) -> list[list[int]]:
    seeds = defaultdict(list)
    for sheet in sheets:
        seeds[tuple(map(trait, sheet.problems))].append(sheet.seed)
    return list(seeds.values())


def _listed(groups: list[list[int]], most: int | None) -> str:
    shown = "; ".join(" = ".join(map(str, group)) for group in groups[:most])
    left = len(groups) - len(groups[:most])
    return f"{shown}; and {left} more, listed with the answers" if left else shown


def _fitted(sheets: Sequence[Sheet]) -> Iterator[list[Column]]:
    """The columns, in runs that fit across a page. An exercise is split only if it must be."""
    run: list[Column] = []
    for versions in zip(*(sheet.problems for sheet in sheets), strict=True):
        columns = [
            [(problem, problem.places[index]) for problem in versions]
            for index, place in enumerate(versions[0].places)
            if place.problem
        ]
        for index, column in enumerate(columns):
            if run and sum(map(_width, run + ([column] if index else columns))) > WIDTH:
                yield run
                run = []
            run.append(column)
    if run:
        yield run


def _width(column: Column) -> int:
    alone = column[0][1].problem
    return FORMULA_WIDTH if alone and alone.exercise.variables else 1


def _table(sheets: Sequence[Sheet], columns: list[Column]) -> str:
    cells = {
        str(sheet.seed): "".join(_cell(place) for _, place in row)
        for sheet, *row in zip(sheets, *columns, strict=True)
    }
    if len(set(cells.values())) == 1:
        cells = {"All": cells.popitem()[1]}
    rows = "".join(f'<tr><th scope="row">{seed}</th>{row}</tr>\n' for seed, row in cells.items())
    heads = f'<tr><th scope="col">Seed</th>{"".join(map(_head, columns))}</tr>'
    return f'<table class="answers"><thead>{heads}</thead>\n<tbody>{rows}</tbody></table>'


def _head(column: Column) -> str:
    """In plain text, since Chromium drops maths from a heading that it repeats on a later page."""
    problem, place = column[0]
    label = html.escape(without_tex(place.label))
    if any(other.label != place.label for _, other in column):
        label += f" (as on seed {problem.seed})"
    measure = f"<span><i>{html.escape(place.unit)}</i></span>" if place.unit else ""
    if place.problem and (point := right_answer(place.problem).point):
        label += f", and its value at {html.escape(point)}"
    elif place.problem and (tolerance := place.problem.exercise.tolerance) != Exercise.tolerance:
        label += f", to within {100 * tolerance:g}%" if tolerance else ", exactly"
    name = f"{problem.number} {place.prefix}".strip()
    return f'<th scope="col">{name}<span>{label}</span>{measure}</th>'


def _cell(place: Place) -> str:
    assert place.problem
    answer = right_answer(place.problem)
    trial = f"<small>{answer.value}</small>" if answer.point else ""
    return f"<td>{MARKDOWN.renderInline(answer.markdown)}{trial}</td>"
