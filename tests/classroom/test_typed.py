"""Answers given as text. `tests/browser/test_answers.py` holds the page to the same table."""

import pytest

from hiker_core.classroom.typed import LONGEST, understand

PLAIN = {"unit": "", "chance": False, "numbers": {}, "points": []}


def test_what_students_type_is_read_or_queried(typed_table):
    for text, rules, expected in typed_table:
        if isinstance(expected, str):
            with pytest.raises(ValueError) as query:
                understand(text, rules)
            assert expected in str(query.value), text
        else:
            assert understand(text, rules).values == [pytest.approx(expected)], text


@pytest.mark.parametrize("piece", ["(", "√", "-", "9^", "1 ", "a ", "a/", "a-", "1=", "ln "])
def test_a_long_text_is_refused(piece):
    for length in (LONGEST, 10**6):
        with pytest.raises(ValueError, match="too long" if length > LONGEST else "."):
            understand((piece * length)[: length - 1] + "?", PLAIN)


def test_a_symbol_with_a_digit_needs_no_symbol_without():
    assert understand("2R₀", PLAIN | {"numbers": {"R0": 3}}).values == [6]


def test_a_unit_of_per_cent():
    for text in ("5", "5%", "5 per cent"):
        assert understand(text, PLAIN | {"unit": "per cent"}).values == [pytest.approx(5)]
