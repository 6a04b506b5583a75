"""An exporter for nbgrader that gives a student one row for a homework that was set in groups."""

import re
from collections.abc import Iterator
from pathlib import Path

from nbgrader.api import Gradebook
from nbgrader.plugins.export import CsvExportPlugin

from hiker_book.assignments import GROUP


class Export(CsvExportPlugin):
    """nbgrader's own table, less the zeros for other groups' assignments, with a column `group`.

    Use it as `nbgrader export --exporter=hiker_book.grades.Export`.
    """

    assignment: list[str]

    def export(self, gradebook: Gradebook) -> None:
        """Write the table, to the file that `--to` names."""
        names = {each.name: _split(each.name) for each in gradebook.assignments}
        if asked := list(map(str, self.assignment)):  # "week4" stands for all of its groups
            self.assignment = asked + [name for name in names if names[name][0] in asked]
        handed_in: dict[tuple[str, str], list[str]] = {}
        for assignment in gradebook.assignments:
            homework, group = names[assignment.name]
            for submission in assignment.submissions:
                handed_in.setdefault((homework, submission.student_id), []).append(group)

        if self.parent:  # The command, which knows the course's folder.
            course = self.parent.coursedir
            for warning in _unmarked(gradebook, Path(course.root, course.submitted_directory)):
                self.log.warning(warning)

        super().export(gradebook)
        path = Path(self.to or "grades.csv")
        heading, *lines = path.read_text().splitlines()
        rows = [f"{heading},group"]
        absent = set()
        for line in lines:
            name, due, time, student, rest = line.split(",", 4)
            homework, group = names[name]
            groups = handed_in.get((homework, student), [])
            if group in groups:
                rows.append(",".join([homework, due, time, student, rest, group]))
                if group != groups[0]:
                    self.log.warning(
                        "%s handed in %s for more than one group, and has a row for each.",
                        student,
                        homework,
                    )
            elif not groups and (homework, student) not in absent:
                absent.add((homework, student))
                rows.append(",".join([homework, due, time, student, rest, ""]))
        path.write_text("\n".join(rows) + "\n")


def _unmarked(gradebook: Gradebook, submitted: Path) -> Iterator[str]:
    """Say where a 0, or no row at all, may hide work that was renamed or misfiled."""
    known = {student.id for student in gradebook.students}
    for student in sorted(path for path in submitted.glob("*") if path.is_dir()):
        if student.name not in known:
            yield f"{student.name} has no row. Run: nbgrader db student add {student.name}"
        for assignment in gradebook.assignments:
            folder = student / assignment.name
            for name in (f"{notebook.name}.ipynb" for notebook in assignment.notebooks):
                if folder.is_dir() and not (folder / name).is_file():
                    yield f"{folder} has no {name}, which counts as 0. Was it renamed or misfiled?"


def _split(assignment: str) -> tuple[str, str]:
    """The homework, and the group's letters if it has any."""
    parts = re.fullmatch(f"(.+){GROUP}([a-z]+)", assignment)
    return (parts[1], parts[2]) if parts else (assignment, "")
