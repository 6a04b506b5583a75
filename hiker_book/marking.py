"""The cells of a worksheet that nbgrader marks."""

from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from hiker_core.classroom.problem import Problem


def graded(problem: Problem, wording: str, solution: str) -> list[NotebookNode]:
    """Cells with nbgrader's metadata. An exercise is worth a point for each of its stars."""

    def marked(cell: NotebookNode, part: str, **roles: Any) -> NotebookNode:
        name = f"exercise-{problem.number.replace('.', '-')}-{part}"
        unset = {"grade": False, "solution": False, "locked": False, "task": False}
        cell.metadata["nbgrader"] = {"schema_version": 3, "grade_id": name, **unset, **roles}
        return cell

    question = marked(new_markdown_cell(wording), "question", locked=True)
    credit = {"grade": True, "points": problem.exercise.difficulty}
    if problem.exercise.answer is None:
        essay = new_markdown_cell(solution)
        return [question, marked(essay, "answer", solution=True, **credit)]
    prompt = problem.blank().partition("\n")[0].replace("Replace the dots with", "Set `answer` to")
    code = (
        f"{prompt}\nanswer = ...\n"
        f"### BEGIN SOLUTION\n{problem.text('code')}\nanswer = result\n### END SOLUTION"
    )
    test = new_code_cell(f"assert {problem.call('answer')}")
    return [
        question,
        marked(new_code_cell(code), "answer", solution=True),
        marked(test, "test", locked=True, **credit),
    ]
