"""Read TOML as people type and save it, and explain the usual slips."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

LARGEST = 2_000_000  # bytes
# Strings and comments. Only in a string in double quotes is a backslash an escape.
QUOTED = re.compile(
    r"""'{3}.*?'{3,5}|'[^'\n]*'|#[^\n]*|"{3}(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*\"""", re.S
)
ESCAPE = re.compile(r"\\(?:[A-Za-z]+|.)", re.S)
# Escapes that are meant. In maths, \times and \nu would silently become a tab and a new line.
MEANT = re.compile(r"""\\(?:["\\\s]|[tn]|u[\dA-Fa-f]{4}|U[\dA-Fa-f]{8})""")
TEX = re.compile(r"\\(?:t[a-z]+|n(?:u|e|eq|abla|ot|otin|eg|i|leq|geq|mid|ewline|onumber))")
HINTS = {
    "^```": "Leave out the lines of backticks.",
    r"[=\[,{]\s*[“”„‘’]|[”’]\s*$|^\s*[“‘]": "Put straight quotes, ' or \", around text.",
    r"[\u2000-\u200a\u3000]": "It has a special space. Type its spaces again.",
    r"=\s*'[^']*'\w": "Text with an apostrophe needs three quotes, ''', at each end.",
    r"[=\[,]\s*[−–]": "Write a minus sign as a hyphen.",
    r"=[^'\"]*(\d,\d|\d\s*%|(?<!\d)\.\d|\d\.(?!\d)|\d ?[×x*] ?10)": (
        "Write numbers as 0.05, 10000 or 1e-6."
    ),
    r"(?i)=\s*(true|false|yes|no)\s*(#|$)": "Write true or false, in small letters.",
    r"^\s*\w+\s*=[^'\"\[{]+$": "Put quotes around text or a formula.",
    r"=\s*(\"[^\"]*|'[^']*)$": "Text of several lines needs three quotes, ''', at each end.",
    r"^\s*\w+\s*:": "Write = after a key.",
    r"^\s*[^\W\d]*[^\x00-\x7f]\w*\s*=": "Put quotes around a name with Greek or accented letters.",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The file's contents. An error gives the line, and the exercise and the field that hold it."""
    text = _decoded(path)
    for quoted in QUOTED.finditer(text):
        if quoted[0].startswith('"') and (tex := _tex_in(quoted[0])):
            raise ValueError(
                f"{_where(path, text, quoted.start() + tex.start())}: between double quotes, TOML "
                f"does not keep the backslash in {tex[0]}. Put ''' at each end of the text instead."
            )
    bare = QUOTED.sub(lambda quoted: re.sub(".", "_", quoted[0]), text)
    if single := re.search(r"^[ \t]*\[(exercise|exercise\.part)\]", bare, re.M):
        where = _where(path, text, single.end())
        raise ValueError(f"{where}: this heading takes double brackets, [[{single[1]}]].")
    for listed in re.finditer(r"\[[^][]*\]", bare):
        if re.search(r"\d,\d", listed[0]) and re.search(r"\d,\s+[-\d]", listed[0]):
            raise ValueError(
                f"{_where(path, text, listed.start())}: is each comma in {listed[0]} between two "
                "numbers? Put a space after those that are, and write numbers as 1500 or 0.5."
            )
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        lines = text.split("\n")[: int(found[1]) if found else None]
        reason = str(error).partition(" (at ")[0]
        if not found:
            raise ValueError(f"{path}: {reason}. Is a quote or a bracket left open?") from None
        hint = next((f" {hint}" for slip, hint in HINTS.items() if re.search(slip, lines[-1])), "")
        where = _where(path, text, len("\n".join(lines)))
        raise ValueError(f"{where}: {reason}.{hint}\n    {lines[-1].strip()[:200]}") from None


def _decoded(path: Path) -> str:
    if not path.is_file():
        beside = " Its name ends in .txt." if Path(f"{path}.txt").is_file() else ""
        raise ValueError(f"There is no file {path}.{beside}")
    if path.stat().st_size > LARGEST:
        raise ValueError(f"{path} is too large for a file of exercises.")
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text or text.startswith("{\\rtf"):
        raise ValueError(f"{path} cannot be read. Save it as plain text, in the encoding UTF-8.")
    text = re.sub(r"\r*\n|\r", "\n", text).rstrip("\x1a")
    # Spaces pasted from a web page, which TOML refuses outside a string.
    return text.translate({0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None})


def _tex_in(string: str) -> re.Match[str] | None:
    for escape in ESCAPE.finditer(string):
        in_maths = len(re.findall(r"\$\$?", string[: escape.start()])) % 2
        if not MEANT.match(string, escape.start()) or (in_maths and TEX.fullmatch(escape[0])):
            return escape
    return None


def _where(path: Path, text: str, position: int) -> str:
    before = text[:position]
    exercise = len(re.findall(r"^\s*\[\[\s*exercise\s*\]\]", before, re.M))
    field = re.findall(r"^[ \t]*(?:(\w+)[ \t]*=|\[)", QUOTED.sub("", before), re.M)[-1:]
    line = before.count("\n") + 1
    names = [f"{path}, line {line}", *[f"exercise {exercise}"] * bool(exercise), *field]
    return ", ".join(filter(None, names))
