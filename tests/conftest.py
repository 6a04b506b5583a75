"""Fixtures shared by the tests of the build and the tests in a browser."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from filelock import FileLock

from hiker_book.site import build

ROOT = Path(__file__).parents[1]
# A test that needs one of these takes seconds, so `make check` leaves it out.
COSTLY = {"book_site", "browser", "installed", "sample_source"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if COSTLY.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Make a folder once in a run, however many workers ask for it."""
    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def made(name, make):
        with FileLock(shared / f"{name}.lock"):
            if not (shared / f"{name}.done").exists():
                make(shared / name)
                (shared / f"{name}.done").touch()
        return shared / name

    return made


@pytest.fixture(scope="session")
def jupyter_book():
    """Run the standard command on a book, with warnings fatal."""

    def run(source, **variables):
        command = shutil.which("jupyter-book", path=Path(sys.executable).parent)
        done = subprocess.run(
            [command, "build", ".", "-W"],
            cwd=source,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        # A kernel's own warnings never reach Sphinx.
        assert done.returncode == 0 and "WARNING" not in done.stdout, done.stdout

    return run


@pytest.fixture(scope="session")
def sample_source(once):
    """The sample book with the real book's settings, at an awkward path."""

    def copy(source):
        shutil.copytree(ROOT / "tests" / "sample", source)
        shutil.copy(ROOT / "_config.yml", source)

    return once("un modèle", copy)


@pytest.fixture(scope="session")
def sample_site(once, sample_source, jupyter_book):
    once("sample site", lambda _: jupyter_book(sample_source))
    return sample_source / "_build" / "html"


@pytest.fixture(scope="session")
def book_site(once):
    """The real book: the site that `make test` has just built, or else one from its cache."""
    if site := os.environ.get("HIKER_SITE"):
        return Path(site).resolve()
    return once("book", lambda out: build(ROOT, out))


@pytest.fixture(scope="session")
def workbench_site(once):
    """A site that holds the workbench: the one that `make test` has built, or that page alone."""
    if site := os.environ.get("HIKER_SITE"):
        return Path(site).resolve()
    return once("workbench", lambda out: build(ROOT, out, only=[ROOT / "book/workbench.md"]))


@pytest.fixture(scope="session")
def ipywidgets7():
    """The folder that holds the ipywidgets of Colab."""
    folder = os.environ.get("HIKER_IPYWIDGETS7")
    if not folder:
        pytest.skip("HIKER_IPYWIDGETS7 is not set. `make test` installs ipywidgets 7 and sets it.")
    assert (Path(folder) / "ipywidgets").is_dir(), f"There is no ipywidgets in {folder}"
    return Path(folder)


@pytest.fixture(scope="session")
def typed_table():
    """Each row of `typed.toml`: a text, its rules, and a value or the words of a query."""
    table = tomllib.loads((ROOT / "tests/classroom/typed.toml").read_text(encoding="utf-8"))
    numbers = {"N": 50, "s": 0.01, "a": 2, "years": 7}
    return [
        (text, kind["rules"] | {"numbers": numbers}, key if key[0].isalpha() else float(key))
        for kind in table.values()
        for key, texts in kind.items()
        if key != "rules"
        for text in texts
    ]
