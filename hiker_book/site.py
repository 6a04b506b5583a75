"""`hiker build`: run `jupyter-book build -W` to one side, and keep the result only if it passes."""

import contextlib
import secrets
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import psutil
import yaml

from hiker_book import BuildError
from hiker_book.sources import BOOK, PROGRESS, STAMP

# On failure the command prints the cause, and would then bury it under a traceback of its own.
JUPYTER_BOOK = """
from jupyter_book.cli.main import main
try:
    main()
except RuntimeError:
    raise SystemExit(1)
"""


def build(source: Path, out: Path, *, only: Sequence[Path] = (), cache: Path | None = None) -> Path:
    """Build the book in `source` as a site in `out`, and return its first page.

    `source` holds `_config.yml`, `_toc.yml` and the folder `book`. Any warning or cell error
    raises `BuildError` and leaves `out` as it was. `only` lists pages to build in place of the
    contents. Outputs are kept in `cache`, by default where `jupyter-book build` keeps them.
    """
    source, out = Path(source).resolve(), Path(out).resolve()
    if not (source / "_config.yml").is_file():
        raise BuildError(f"{source} has no _config.yml; give the book's folder with --source")
    if out.exists() and not (out / STAMP).exists() and (out.is_file() or any(out.iterdir())):
        raise BuildError(f"{out} holds something other than a built book; choose another folder")
    if out.is_relative_to(source / BOOK):
        raise BuildError(f"{out} is among the book's sources; choose another folder")
    settings = _read(source / "_config.yml")
    settings.setdefault("execute", {})["cache"] = str(cache or source / "_build/.jupyter_cache")
    # Beside `out`, so that the finished site moves into place by a rename. It is not made by
    # `tempfile`, since on Windows the site would keep that folder's owner-only permissions.
    work = out.with_name(f".{out.name}-{secrets.token_hex(4)}")
    work.mkdir(parents=True)
    try:
        if only:
            source = _excerpt(source, only, work / "source")
            ignored = ["myst.domains", "myst.xref_missing", "ref.doc", "ref.eq"]
            settings.setdefault("sphinx", {}).setdefault("config", {})["suppress_warnings"] = (
                ignored
            )
        first = Path(_read(source / "_toc.yml").get("root", "index")).stem
        (work / "_config.yml").write_text(yaml.safe_dump(settings), encoding="utf-8")
        _run(source, "--config", work / "_config.yml", "--path-output", work)
        _swap(work / "_build/html", out, work / "previous")
    finally:
        shutil.rmtree(work, ignore_errors=True)
    return out / f"{first}.html"


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(yaml.safe_load(path.read_bytes()))
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise BuildError(f"{path.name} is not valid YAML: {error}") from None


def _excerpt(source: Path, pages: Sequence[Path], folder: Path) -> Path:
    """Make a book of just these pages in `folder`."""
    (folder / BOOK).mkdir(parents=True)
    shutil.copy(source / "_config.yml", folder)
    if (source / BOOK).is_dir():
        ignored = shutil.ignore_patterns("*.ipynb", "*.md", ".*")
        shutil.copytree(source / BOOK, folder / BOOK, ignore=ignored, dirs_exist_ok=True)
    for path in map(Path, pages):
        if not path.is_file() or path.suffix not in (".ipynb", ".md"):
            raise BuildError(f"{path} is not an existing .ipynb or .md file")
        shutil.copy(path, folder / BOOK)
    root, *others = dict.fromkeys(f"{BOOK}/{Path(path).stem}" for path in pages)
    chapters = {"chapters": [{"file": name} for name in others]} if others else {}
    contents = yaml.safe_dump({"format": "jb-book", "root": root, **chapters})
    (folder / "_toc.yml").write_text(contents, encoding="utf-8")
    return folder


def _run(*arguments: Path | str) -> None:
    command = [sys.executable, "-X", "utf8", "-c", JUPYTER_BOOK, "build", "-qW", "--keep-going"]
    with subprocess.Popen([*command, *arguments], stdout=subprocess.PIPE) as run:
        try:
            # The rest of what it prints names a folder that is about to go.
            for line in run.stdout or ():
                if line.startswith(PROGRESS.encode()):
                    print(line.decode().rstrip(), flush=True)
            status = run.wait()
        except KeyboardInterrupt:
            # A kernel has a process group of its own, which the user's Ctrl-C does not reach.
            with contextlib.suppress(psutil.NoSuchProcess):
                leader = psutil.Process(run.pid)
                for process in (leader, *leader.children(recursive=True)):
                    with contextlib.suppress(psutil.NoSuchProcess):
                        process.kill()
            raise
    if status != 0:
        raise BuildError("Jupyter Book reported the problems above; the site is as it was")


def _swap(site: Path, out: Path, previous: Path) -> None:
    try:
        if out.exists():
            out.rename(previous)
        site.rename(out)
    finally:
        if previous.exists() and not out.exists():
            previous.rename(out)
