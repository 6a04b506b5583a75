"""The book's exercises. A student needs only `check`. Marked worksheets call `read_answer`."""

from hiker_core.classroom.checking import check
from hiker_core.classroom.handing_in import read_answer

__all__ = ["check", "read_answer"]
