"""The book's exercises. A student needs only `check`. Worksheets call the other two."""

from hiker_core.classroom.checking import check
from hiker_core.classroom.handing_in import read_answer
from hiker_core.classroom.sealed import check_with

__all__ = ["check", "check_with", "read_answer"]
