"""Every exercise of every chapter. To test one chapter: pytest tests/classroom -k chapter_06."""

import re
from pathlib import Path

import nbformat
import pytest

from hiker_book.section import notebook_of, updated
from hiker_book.sheet_notebooks import IMPORTS
from hiker_core.classroom.catalogue import chapter_names, load
from hiker_core.classroom.checking import CORRECT, judge
from hiker_core.classroom.judging import reply
from hiker_core.classroom.parts import Answer, Step
from hiker_core.classroom.problem import Problem, find, problems
from hiker_core.classroom.rounding import intervals
from hiker_core.classroom.rules import rules_of
from hiker_core.classroom.templates import fill

BOOK = Path(__file__).parents[2] / "book"
SEEDS = range(30)


def module(chapter):
    return f"chapter_{chapter.lower():0>2}"


def each(wanted=lambda exercise: True):
    """Every problem, with the book's numbers, whose exercise is of the kind wanted."""
    cases = [
        pytest.param(problem, id=f"{module(chapter)}-{problem.number}")
        for chapter in chapter_names()
        for problem in problems(chapter)
        if wanted(problem.exercise)
    ]
    return pytest.mark.parametrize("book", cases)


each_chapter = pytest.mark.parametrize("chapter", chapter_names(), ids=module)


def variants(book):
    """Every problem that any seed can give."""
    return [Problem(book.number, book.exercise, numbers) for numbers in book.exercise.variants()]


def handed_in(problem, function):
    """The answer or a mistake, as a student would give it."""
    if not problem.exercise.variables:
        return problem.exercise.evaluate(function, problem.numbers)
    values = problem.exercise.evaluate(function, problem.numbers)
    points = [tuple(point.values()) for point in problem.exercise.points()]
    return lambda *point: values[points.index(point)]


@each(lambda exercise: exercise.answer)
def test_the_answer_passes_and_each_mistake_gets_its_own_nudge(book):
    exercise = book.exercise
    assert exercise.mistakes, "List at least one typical mistake"
    for problem in variants(book):
        rules = rules_of(problem)
        assert reply(rules, handed_in(problem, exercise.answer)) == CORRECT, problem.numbers
        for nudge, mistake in exercise.mistakes.items():
            assert reply(rules, handed_in(problem, mistake)) == f"Not yet. {nudge}", problem.numbers


@each(lambda exercise: exercise.answer and not exercise.variables)
def test_no_rounding_of_a_mistake_passes(book):
    def overlap(right, wrong):
        first, second = (intervals(value, book.exercise.tolerance) for value in (right, wrong))
        return any(a <= d and c <= b for a, b in first for c, d in second)

    for problem in variants(book):
        for nudge, mistake in problem.mistakes.items():
            assert not all(map(overlap, problem.answer.flat, mistake.flat)), (
                nudge,
                problem.numbers,
            )


@each(lambda exercise: exercise.answer and (exercise.numbers or not exercise.variables))
def test_seeds_give_different_answers_and_never_the_books(book):
    drawn = [find(book.number, seed) for seed in SEEDS]
    assert not [each.seed for each in drawn if each.agree(book.answer, each.answer)]
    assert len({each.answer.tobytes() for each in drawn}) >= 3


@each()
def test_the_text_stands_alone_with_any_numbers(book):
    for problem in variants(book):
        for part in ("question", "hint", "solution"):
            text = problem.text(part)
            # A worksheet is plain Markdown, and a control character is TeX in a string with no r.
            assert text and not re.search(r"<<|:::|\{\w+\}`|\$\$ *\(|[\x00-\x09\x0b-\x1f]", text)
            assert not re.search(r"\b(nan|inf)\b", text), problem.numbers
    questions = {problem.text("question") for problem in variants(book)}
    assert len(questions) == len(variants(book)), "The question must show every number"


@each(lambda exercise: exercise.code)
@pytest.mark.parametrize("seed", [None, 1, 2, 3])
def test_the_solution_runs_alone_and_shows_only_the_verdict(book, seed, capsys):
    problem = find(book.number, seed)
    exec(f"{IMPORTS}\n{problem.solution_code()}", {})
    verdict = f"Worked solution to Exercise {book.number}: {CORRECT}\n"
    verdict += f"{problem.text('meaning')}\n" * bool(book.exercise.meaning)
    assert capsys.readouterr().out == (verdict if book.exercise.answer else "")


def has_steps(exercise):
    return any(isinstance(part, Step) for part in exercise.parts)


@each()
def test_every_part_is_labelled_and_the_answer_has_a_meaning(book):
    exercise = book.exercise
    assert exercise.parts
    wanted = 0 if not exercise.answer else 1 if exercise.variables else book.answer.size
    assert sum(type(part) is Answer for part in exercise.parts) == wanted
    assert bool(exercise.meaning) == bool(exercise.answer)
    for problem in variants(book):
        labels = [place.label for place in problem.places]
        assert len(set(labels)) == len(labels)
        assert not re.search(r"<<|\b(nan|inf)\b", " ".join([*labels, problem.text("meaning")]))
        for place in problem.places:
            if place.problem and place.part.chance:
                assert ((place.problem.answer >= 0) & (place.problem.answer <= 1)).all()
    assert not re.search(r"[$\\*`]", re.sub("<<.*?>>", "", exercise.meaning)), "It is plain text"


@each(has_steps)
def test_each_step_is_found_by_another_route_and_knows_its_mistakes(book):
    for seed in (None, 1, 2):
        problem, names = find(book.number, seed), {}
        exec(f"{IMPORTS}\n{problem.text('code')}", names)
        for *_, label, step, alone in problem.places:
            if isinstance(step, Step):
                found = eval(fill(step.found, problem.numbers, code=True), names)
                assert judge(alone, found) == CORRECT, label
                for nudge, mistake in step.mistakes.items():
                    assert nudge in judge(alone, handed_in(alone, mistake)), label


@each_chapter
def test_the_notebook_is_in_step_with_the_definitions(chapter):
    def content(notebook):
        return [(cell.source, cell.metadata.get("tags")) for cell in notebook.cells]

    path = notebook_of(chapter, BOOK)
    notebook = nbformat.read(path, as_version=4)
    fresh = nbformat.reads(updated(chapter, path), as_version=4)
    assert content(notebook) == content(fresh), f"Run: hiker exercises {chapter}"
    assert notebook.cells[0].source.partition("\n")[0].endswith(load(chapter).title)


@pytest.mark.parametrize("chapter", "1234567", ids=module)
def test_a_reader_without_python_has_three_exercises(chapter):
    assert sum(exercise.pencil for exercise in load(chapter).exercises) >= 3
