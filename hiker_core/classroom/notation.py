"""Rewrite arithmetic as people type it into the model language, whose parser then reads it.

`static/notation.js` follows this rule for rule, and word for word.
"""

import re
from collections.abc import Iterable

from hiker_core.classroom.templates import GREEK

LETTER = "[A-Za-zΑ-ω]"
DIGITS = r"(?:\d|[.,](?= ?\d))(?:[\d.,']| (?=[\d.,]))*"
EXPONENT = r" ?[eE] ?(?:[+-]? ?\d+|\([+-]?\d+\))"
FUNCTIONS = {name: name for name in ("exp", "log", "sqrt", "sin", "cos", "abs")}
FUNCTIONS |= {"ln": "log", "√": "sqrt", "log10": "log", "log2": "log"}
SUFFIXES = {"%": "/100", "thousand": "*1e3", "million": "*1e6", "billion": "*1e9"}
OPERATORS = ("+", "-", "*", "/", "^")
FORMS = "Try a form such as 0.02, 2e-2, 1/50 or sqrt(2)."
HELP = f"That does not read as one number. {FORMS}"
REWRITES = [
    (r"(?<=[\d.)]) ?[xX*] ?(?=10 ?\^)", "*"),
    (r"/ ?([\d.,]+\*10 ?\^ ?(?:[+-]?\d+|\([+-]?\d+\)))", r"/(\1)"),  # 1/2×10^3 is 1/2000
    (r"(?<![\w.,^/)])(?<!\d )(\d+) (?:and )?([1-9]\d?) ?[/⁄] ?(\d+)(?![\d.,^])", r"(\1+\2/\3)"),
    (r"(?<![\d.,])(\d+)⁄(\d+)(?![\d.,])", r"(\1/\2)"),
    ("⁄", "/"),
    (r"\ba (?=thousand|million|billion)", "1 "),
    ("^(.+?) (?:in|out of) (.+)$", r"(\1)/(\2)"),
]
# What a product with no sign may not follow. In a shape, b is a bracket, e is Euler's number,
# f is a function with no brackets, and a is anything else.
TWO_MEANINGS = {
    r"/[+-]?\w(\^[+-]?\w)*$": "1/(2x) or (1/2)x",
    r"e\^[+-]?[ae]$": "e^(2x) or (e^2)x",
    "f$": "sqrt(2x) or sqrt(2)x",
}


def short(name: str) -> str:
    """A symbol in as few letters as it can have: α for alpha, and Ne for N_e."""
    return re.sub(f"^({'|'.join(GREEK)})", lambda m: GREEK[m[1]], name).replace("_", "")


def spellings(numbers: Iterable[str], variables: Iterable[str]) -> dict[str, str]:
    """The name that each way to write a symbol stands for. A number such as `years` is no symbol.

    >>> spellings(["N_e", "years"], ["alpha"])
    {'e': 'e', 'pi': 'pi', 'π': 'pi', 'Ne': 'N_e', 'alpha': 'alpha', 'α': 'alpha'}
    """
    names = ["e", "pi", *(name for name in numbers if len(short(name)) <= 2), *variables]
    return {way: name for name in names for way in (name.replace("_", ""), short(name))}


def _tokens(text: str, symbols: dict[str, str]) -> list[str]:
    """Numbers, known words and single characters. The longest word wins, so exp is not e·x·p."""
    words = [word for word in (*FUNCTIONS, *SUFFIXES, *symbols) if word not in ("log10", "log2")]
    known = "|".join(sorted(words, key=len, reverse=True))
    return re.findall(rf"{DIGITS}(?:{EXPONENT})?|log(?:10|2)(?= ?\()|{known}|[^ ]", text, re.A)


def is_known(word: str, symbols: dict[str, str]) -> bool:
    """Whether a word is made of symbols, functions and words such as million."""
    return set(_tokens(word, symbols)) <= {*symbols, *FUNCTIONS, *SUFFIXES}


def explicit(text: str, symbols: dict[str, str], variables: list[str]) -> str:
    """The same arithmetic, with every product and bracket written out.

    >>> explicit("2βx(1 - √x) + 2 1/2", spellings([], ["beta", "x"]), ["beta", "x"])
    '2*beta*x*(1-sqrt(x))+(2+1/2)'
    """
    if "x" not in variables:
        text = re.sub(r"(?<=[\d)]) ?[xX] ?(?=[1-9(]|0[.,])", "*", text, flags=re.A)
    for pattern, replacement in REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.A)
    tokens = _tokens(text, symbols)
    for token in tokens:
        if is_known(token, symbols) or re.search("[-+*/^()0-9]", token):
            continue
        words = re.findall(f"{LETTER}+", text)
        word = next(
            (each for each in words if token in each and not is_known(each, symbols)), token
        )
        if variables:
            case = " Capitals matter." * any(word.lower() == each.lower() for each in variables)
            raise ValueError(
                f"Your answer contains “{word}”. Write a formula in {', '.join(variables)}.{case}"
            )
        raise ValueError(f"That does not read as one number. It contains “{word}”. {FORMS}")
    # A lone suffix at the end belongs to the whole term: 1/2 million is half a million.
    suffixes = [token for token in tokens if token in SUFFIXES]
    ending = SUFFIXES[tokens.pop()] if len(tokens) > 1 and suffixes == tokens[-1:] else ""
    phrase = _phrase(tokens, symbols)
    if tokens:
        raise ValueError("That cannot be read: a ) was never opened.")
    return phrase + ending


def _phrase(tokens: list[str], symbols: dict[str, str]) -> str:
    """Use up the tokens as far as a closing bracket."""
    pieces: list[str] = []
    shape = ""
    while tokens and tokens[0] != ")":
        after_value = shape[-1:].isalpha()
        if tokens[0] in OPERATORS:
            # The parser would take two stars for a power.
            pieces.append(" " * (shape[-1:] == "*") + tokens[0])
            shape += tokens.pop(0)
        elif tokens[0] in SUFFIXES and after_value:
            pieces[-1] = f"({pieces[-1]}{SUFFIXES[tokens.pop(0)]})"
        else:
            value, kind = _value(tokens, symbols)
            if after_value:
                for pattern, forms in TWO_MEANINGS.items():
                    if re.search(pattern, shape):
                        raise ValueError(f"That has two meanings. Add brackets, as in {forms}.")
                # x2 may mean a power, so it is left for the parser to refuse.
                pieces.append(" " if value[0] in "0123456789." and shape[-1] != "b" else "*")
                shape += "*"
            pieces.append(value)
            shape += kind
    return "".join(pieces)


def _value(tokens: list[str], symbols: dict[str, str]) -> tuple[str, str]:
    """Use up one number, symbol, bracket or function. Return it, with its letter in a shape."""
    token = tokens.pop(0) if tokens else ""
    if token == "(":
        inside = _phrase(tokens, symbols)
        if not tokens:
            raise ValueError("That cannot be read: a ( is never closed.")
        return f"({inside}{tokens.pop(0)}", "b"
    if token in symbols:
        return symbols[token], "e" if token == "e" else "a"
    if token in FUNCTIONS:
        inside, kind = _value(tokens, symbols)
        call = FUNCTIONS[token] + (inside if inside[0] == "(" else f"({inside})")
        base = token[3:] if token in ("log10", "log2") else ""
        return f"({call}/log({base}))" if base else call, "b" if kind == "b" else "f"
    if number := re.fullmatch(f"({DIGITS})({EXPONENT})?", token, re.A):
        return _decimal(number[1]) + re.sub("[ ()]", "", number[2] or ""), "a"
    raise ValueError(HELP)


def _decimal(written: str) -> str:
    """Digits with a decimal point, whichever marks they were written with."""
    # A space may group thousands or decimals, but "2 3" is not 23.
    if re.search(r"^\d+( \d{3})* (?!\d{3}(\D|$))\d", written):
        raise ValueError(HELP)
    text = re.sub("[ ']", "", written)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        whole, part = text.replace(",", ""), float(text.replace(",", "."))
        raise ValueError(f"Does {text} mean {whole} or {part:g}? Type it without the comma.")
    if re.fullmatch(r"\d+[.,]?\d*|[.,]\d+", text):
        return text.replace(",", ".")
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text):
        return text.replace(",", "")
    if re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+(,\d*)?", text):
        return text.replace(".", "").replace(",", ".")
    raise ValueError(HELP)
