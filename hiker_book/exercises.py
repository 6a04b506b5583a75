"""Rearrange a notebook's exercises for the built page, where no kernel can check an answer."""

import re

from nbformat import NotebookNode

from hiker_book.boxes import boxes
from hiker_core.classroom.problem import WHOSE, find

HINT, END = ":::{dropdown} Hint\n", "::::"


def for_the_page(notebook: NotebookNode) -> None:
    """Put answer boxes in place of each answer cell, and each solution's code inside its fold."""
    cells: list[NotebookNode] = []
    number = None
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        # JupyterLab needs to be told an exercise's number. Sphinx counts for itself.
        if cell.cell_type == "markdown" and (own := re.search(r":enumerator: (.+)\n", cell.source)):
            number, cell.source = own[1], cell.source.replace(own[0], "")
        if number and "answer" in tags:
            raw = f"```{{raw}} html\n{boxes(find(number))}\n```\n"
            cells[-1].source = cells[-1].source.replace(HINT, f"{raw}\n{HINT}")
        elif number and "solution" in tags:
            code = cell.source.partition("\n")[2].replace(f"{WHOSE}\n", "")
            prose = cells[-1].source.removesuffix(END)
            cells[-1].source = f"{prose}\n```python\n{code}\n```\n{END}"
            # It still runs, so that a wrong solution fails the build.
            tags.append("remove-cell")
            cells.append(cell)
        else:
            if cell.get("id") == "exercises-imports":
                tags.append("remove-cell")
            cells.append(cell)
    notebook.cells = cells
