"""Fill the gaps in an exercise's text. A gap is written <<N * s>>, which TeX never uses."""

import inspect
import numbers
import re
import unicodedata
from typing import Any

import numpy as np

GAP = re.compile(r"<<(.+?)(?::(,|[,.\d]*[defg%]))?>>")

RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
SIGNS = {"times": " × ", "infty": "∞", "to": "→", "le": "≤", "ge": "≥", "approx": "≈", "mid": "|"}
SIGNS |= {"sqrt": "√", "partial": "∂", "langle": "⟨", "rangle": "⟩", "Delta": "Δ", "ell": "ℓ"}
GREEK = {
    unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda"): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}


def fill(template: str, values: dict[str, Any], *, code: bool = False) -> str:
    r"""Replace each gap by the value of its Python expression, in an optional format.

    >>> print(fill("<<N>> cells, $N = <<N>>$, $s = <<1 / N**2>>$, <<1 / 3:.0%>>", {"N": 20_000}))
    20,000 cells, $N = 20{,}000$, $s = 2.5\times10^{-9}$, 33%
    >>> fill("N, s = <<N>>, <<0.1 + 0.2>>", {"N": 20_000}, code=True)
    'N, s = 20000, 0.3'
    """
    text = inspect.cleandoc(template).strip()

    def replace(gap: re.Match[str]) -> str:
        # Templates are part of the package's source. Nothing that a student types comes here.
        value = eval(gap[1], {"np": np, **values})
        if isinstance(value, str):
            return value
        if code:
            exact = isinstance(value, numbers.Integral)
            return str(value) if exact else repr(float(f"{value:.12g}"))
        in_maths = len(re.findall(r"(?<!\\)\$\$?", text[: gap.start()])) % 2 == 1
        return _typeset(format(value, gap[2]) if gap[2] else _digits(value), in_maths)

    return GAP.sub(replace, text)


def without_tex(text: str) -> str:
    r"""A line of Markdown with simple maths, as plain text.

    >>> without_tex(r"The mean $\bar x_{0}$ at $\tau = 2.5\times10^{-9}$, over $\frac{1}{2N}$")
    'The mean x̄_0 at τ = 2.5 × 10⁻⁹, over 1/(2N)'
    """

    def plain(maths: re.Match[str]) -> str:
        tex = maths[1].replace("{,}", ",")
        tex = re.sub(r"\\(math[a-z]+|text|operatorname|left|right)\b ?|\\[,;! ]", "", tex)
        tex = re.sub(r"\\(?:var)?([A-Za-z]+|%)", lambda m: (GREEK | SIGNS).get(m[1], m[1]), tex)
        tex = re.sub(r"(bar|hat)[ {]?(\w)", lambda m: m[2] + "\u0304\u0302"[m[1] == "hat"], tex)
        tex = re.sub(r"[td]?frac\{(.*?)\}\{(.*?)\}", r"{\1}/{\2}", tex)
        tex = re.sub(r"\^(\d|\{-?\d+\})", lambda m: m[1].strip("{}").translate(RAISED), tex)
        tex = re.sub(r"(?<=[/^√])\{([^{}]{2,})\}|\{([^{}]*[-+][^{}]*)\}", r"(\1\2)", tex)
        return re.sub(r"[{}\\]", "", tex)

    return " ".join(re.sub(r"\$(.+?)\$", plain, text, flags=re.S).split())


def _digits(value: float) -> str:
    """Four significant figures, or a whole number in full."""
    if 1000 <= abs(value) < 1e9:
        return format(round(value), "," if abs(value) >= 10_000 else "d")
    return f"{value:.4g}"


def _typeset(digits: str, in_maths: bool) -> str:
    mantissa, _, power = digits.partition("e")
    if power:
        tex = ("" if mantissa == "1" else rf"{mantissa}\times") + f"10^{{{int(power)}}}"
        return tex if in_maths else f"${tex}$"
    if in_maths:
        return digits.replace(",", "{,}").replace("%", r"\%")
    return digits.replace("-", "−")
