"""A class set's pages, in the browser and on paper."""

import re

import pytest
from playwright.sync_api import expect

from hiker_book.choosing import choose
from hiker_book.worksheet import write

pytestmark = pytest.mark.browser

OWN = r"""
version = 1
[[exercise]]
title = "Short"
question = '''It costs \$<<n>>, <i>or</i> $a<b$, $\href{x.html}{x}$ or $\require{html}$.'''
numbers = { n = [1, 2, 3] }
part = [{ label = 'Half of $x$', answer = "x/(2 + n)", variables = { x = [0, 1] } }]
"""


@pytest.fixture
def typeset(visit, tmp_path):
    """Open one page of a class set of three short sheets."""
    (tmp_path / "own.toml").write_text(OWN, encoding="utf-8")
    write(choose([str(tmp_path / "own.toml")], [1, 2, 3]), tmp_path)

    def opened(name):
        page = visit(tmp_path.as_uri(), name)
        page.evaluate("async () => { await MathJax.startup.promise }")
        return page

    return opened


def test_each_handout_starts_a_page_and_the_table_has_its_formulas(typeset):
    page = typeset("teacher/own-all-handouts.html")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 3
    expect(typeset("teacher/own-answers.html").locator("td mjx-container > svg")).to_have_count(3)


def test_a_handout_shares_its_script_and_says_if_that_is_missing(typeset, tmp_path):
    page = typeset("students/own-seed-2-handout.html")
    expect(page.locator("mjx-container > svg")).to_have_count(4)
    expect(page.locator("section")).to_contain_text(re.compile(r"costs \$\d, <i>or</i>"))
    expect(page.locator("main a, #missing:visible")).to_have_count(0)
    (tmp_path / "students" / "mathjax.js").unlink()
    page.reload()
    expect(page.get_by_text("needs the file mathjax.js")).to_be_visible()
    page.faults.clear()
