"""The lab sheet, on paper."""

import shutil
import subprocess

import pytest


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Reading a PDF needs poppler-utils")
def test_the_sheet_prints_on_three_pages_with_room_to_write(visit, book_site):
    page = visit(book_site.as_uri(), "book/lab.html", width=690)
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")
    command = ["pdftotext", "-enc", "UTF-8", "-", "-"]
    printed = subprocess.run(command, input=page.pdf(format="A4"), capture_output=True, check=True)
    text = printed.stdout.decode("utf-8")
    assert text.count("\f") == 3 and text.count("Lab sheet") == 1
    page.emulate_media(media="print")
    lines = page.locator("article :is(li, blockquote)").evaluate_all(
        """blanks => blanks.map(blank => getComputedStyle(blank, "::after"))
          .map(line => [parseFloat(line.width), parseFloat(line.borderBottomWidth)])"""
    )
    assert len(lines) > 40 and all(width >= 60 and border > 0 for width, border in lines)
