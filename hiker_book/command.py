"""The `hiker` command."""

import argparse
import importlib.util
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from hiker_book import BuildError
from hiker_book.sources import BOOK, PACKAGED, find_source
from hiker_core import __version__

# Enough of the extra "book" to tell it from a Jupyter that was installed for something else.
EXTRA = ("jupyter_book", "jupyterlab", "jupyterlab_myst", "sphinx_exercise")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status."""
    parser = argparse.ArgumentParser(prog="hiker", description="Work with the Hiker book.")
    parser.add_argument("--version", action="version", version=f"hiker {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    building = commands.add_parser("build", help="run the notebooks and write the book as HTML")
    building.add_argument(
        "--out", type=Path, default=Path("_build/html"), metavar="DIR", help="default: %(default)s"
    )
    building.add_argument(
        "--source",
        type=Path,
        metavar="DIR",
        help="the folder that holds _config.yml, _toc.yml and book "
        "(default: the checkout you are in, or else the installed book)",
    )
    building.add_argument(
        "--only",
        type=Path,
        nargs="+",
        action="extend",
        default=[],
        metavar="PAGE",
        help="build just these pages, in the contents or not, ignoring links to other pages",
    )
    building.set_defaults(run=_build)

    lab = commands.add_parser(
        "lab",
        help="copy the notebooks to a folder, keeping any you have edited, and open JupyterLab",
        epilog="Other options, such as --port=8890, go to JupyterLab. Put them after DIR.",
        allow_abbrev=False,
    )
    lab.add_argument("folder", type=Path, metavar="DIR", help="where your copies are kept")
    lab.add_argument("--no-browser", action="store_true", help="only print JupyterLab's address")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.set_defaults(run=_lab)

    plain = commands.add_parser(
        "portable", help="write notebooks for Colab or VS Code, keeping any file that exists"
    )
    plain.add_argument("chapters", nargs="*", metavar="chapter", help="such as 6 (default: all)")
    plain.add_argument("--out", type=Path, required=True, metavar="DIR", help="where they go")
    plain.set_defaults(run=_portable)

    sheet = commands.add_parser(
        "worksheet", help="write exercises as a student notebook, a key and a handout for each seed"
    )
    sheet.add_argument(
        "exercises",
        nargs="+",
        metavar="exercise",
        help="an exercise (6.4), a chapter (6 or S1), a file of your own exercises (mine.toml) "
        "or one of those (mine.toml:2)",
    )
    sheet.add_argument(
        "--seed",
        default="1",
        help="chooses the numbers; several, as in 1-30 or 1-10,17, make a class set (default: 1)",
    )
    sheet.add_argument("--title", help="the heading of each sheet")
    sheet.add_argument("--out", type=Path, default=Path(), metavar="DIR", help="default: here")
    sheet.add_argument(
        "--nbgrader",
        action="store_true",
        help="write the assignment DIR for nbgrader instead; with several seeds, one for each "
        "group, beside DIR",
    )
    sheet.add_argument("--force", action="store_true", help="replace files that exist")
    sheet.set_defaults(run=_worksheet)

    copying = commands.add_parser(
        "exercises", help="for authors: rewrite the exercises in book/ from their definitions"
    )
    copying.add_argument("chapters", nargs="+", metavar="chapter", help="such as 6 or S1")
    copying.set_defaults(run=_exercises)

    options, others = parser.parse_known_args(arguments)
    if others and options.command != "lab":
        parser.error(f"unrecognised arguments: {' '.join(others)}")
    options.others = others
    if not all(map(importlib.util.find_spec, EXTRA)):
        parser.exit(
            1,
            'hiker: this command needs the extra "book". Add it to this Python environment with\n'
            '    python -m pip install "hiker-core[book]"\n',
        )
    if arguments is None:
        _restart_if_ascii()
    # A folder's name may have letters that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return options.run(options) or 0
    except (BuildError, OSError, ValueError) as error:
        print(f"hiker: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("hiker: interrupted", file=sys.stderr)
        return 130


def _restart_if_ascii() -> None:
    """In an ASCII locale Python cannot decode an accent in a path, and Sphinx then fails on it."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        command = [sys.executable, *sys.orig_argv[1:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONUTF8": "1"})


def _build(options: argparse.Namespace) -> None:
    from platformdirs import user_cache_path

    from hiker_book.site import build

    source, cache = options.source or find_source(), None
    if source == PACKAGED:
        # An installation is no place to write: it may be shared, or read-only.
        cache = user_cache_path("hiker", appauthor=False) / "notebooks"
        os.environ.setdefault("NUMBA_CACHE_DIR", str(cache.with_name("numba")))
    print(f"Building the book in {source}", flush=True)
    print(f"Open {build(source, options.out, only=options.only, cache=cache).as_uri()}")


def _lab(options: argparse.Namespace) -> int:
    from hiker_book.lab import copy_book, serve

    for name in copy_book(find_source() / BOOK, options.folder):
        print(f"Kept your {name}. For a fresh copy, rename it and run this again.")
    print(f"The notebooks are in {options.folder.resolve()}", flush=True)
    if options.copy_only:
        return 0
    return serve(options.folder, ["--no-browser"] * options.no_browser + options.others)


def _portable(options: argparse.Namespace) -> None:
    from hiker_book.portable import write

    for name, written in write(find_source(), options.out, options.chapters).items():
        print(f"Wrote {name}" if written else f"Kept your {name}. For a fresh copy, rename it.")


def _worksheet(options: argparse.Namespace) -> None:
    from hiker_book.assignments import assign
    from hiker_book.choosing import choose, read_seeds
    from hiker_book.worksheet import report, write

    sheets = choose(options.exercises, read_seeds(options.seed), options.title)
    if options.nbgrader:
        print(*assign(sheets, options.out, force=options.force), sep="\n")
        return
    paths = write(sheets, options.out, force=options.force)
    print(*report(sheets, options.out, paths), sep="\n")


def _exercises(options: argparse.Namespace) -> None:
    from hiker_book.section import notebook_of, updated

    for chapter in options.chapters:
        path = notebook_of(chapter, Path(BOOK))
        path.write_bytes(updated(chapter, path).encode("utf-8"))
        print(f"Wrote {path.name}")
