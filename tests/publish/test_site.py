import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import nbformat
import psutil
import pytest
from bs4 import BeautifulSoup
from jupyter_cache import get_cache
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from hiker_book import BuildError, execution
from hiker_book.command import main
from hiker_book.site import build

ROOT = Path(__file__).parents[2]
EXPLORER = (
    "from hiker_core.explorer import *\n"
    "f = lambda k: Plot(Panel(Line([0], [1 / k], 'exact')))\n"
    "explore(f, name='f', description='A point.', k=Slider('k', range({}, 8)))\n"
)


WAIT = "import os, time; open(f'begun-{os.getpid()}', 'w'); time.sleep(500)"


def write(path, text="", code=""):
    cells = [new_markdown_cell(f"# Title\n\n{text}"), *([new_code_cell(code)] if code else [])]
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(new_notebook(cells=cells, metadata=metadata), path)
    return path


@pytest.fixture
def source(tmp_path, sample_source):
    """A book of one page, `book/index.ipynb`, which each test writes."""
    (tmp_path / "book").mkdir()
    shutil.copy(sample_source / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/index\n", encoding="utf-8")
    return tmp_path


def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_the_standard_command_gives_sliders(sample_site):
    assert parse(sample_site / "book/index.html").select_one(".hiker-explorer input[name=r]")


def test_equations_are_numbered_by_chapter(sample_site):
    page = parse(sample_site / "book/06-walks.html")
    assert [number.contents[0] for number in page.select(".eqno")] == ["(6.1)", "(6.2)"]
    assert page.select_one("p a[href='#equation-walk-variance']").text == "(6.2)"


def test_the_download_is_the_notebook_as_written(sample_site, sample_source):
    link = parse(sample_site / "book/06-walks.html").select_one("a.btn-download-source-button")
    written = sample_source / "book" / "06-walks.ipynb"
    assert (sample_site / "book" / link["href"]).read_bytes() == written.read_bytes()


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ("", EXPLORER.format(0), "In the explorer 'f', with {'k': 0}"),
        ("", EXPLORER.format(1) * 2, "Two figures are named 'f'"),
        ("", "import warnings; warnings.warn('careful')", "stderr was found"),
        ("", "import ipywidgets; ipywidgets.IntSlider()", "dead in the built page"),
        ("[Gone](gone.ipynb)", "", "gone.ipynb"),
    ],
    ids=["exception", "same name", "warning", "widget", "broken link"],
)
def test_a_failed_build_leaves_the_last_site(source, capfd, text, code, message):
    out = source / "sites" / "html"
    out.mkdir(parents=True)
    (out / ".hiker-site").touch()
    (out / "index.html").write_bytes(b"the last site")
    write(source / "book" / "index.ipynb", text, code)
    with pytest.raises(BuildError, match="the site is as it was"):
        build(source, out)
    assert message in capfd.readouterr().err
    assert (out / "index.html").read_bytes() == b"the last site"
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_stops_the_running_cell_and_leaves_the_last_site(source):
    out = source / "sites" / "html"
    out.mkdir(parents=True)
    (out / ".hiker-site").touch()
    (out / "index.html").write_bytes(b"the last site")
    write(source / "book/index.ipynb", code=WAIT)
    code = (
        "import signal, sys; from hiker_book.command import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    process = subprocess.Popen([sys.executable, "-c", code, "build", "--out", out], cwd=source)
    try:
        while not (begun := list(source.glob("book/begun-*"))):
            assert process.poll() is None
            time.sleep(0.1)
        kernel = psutil.Process(int(begun[0].name.removeprefix("begun-")))
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    finally:
        process.kill()
    assert (out / "index.html").read_bytes() == b"the last site"
    assert list(out.parent.iterdir()) == [out]
    assert not get_cache(source / "_build/.jupyter_cache").list_cache_records()
    with contextlib.suppress(psutil.NoSuchProcess):
        assert kernel.status() == psutil.STATUS_ZOMBIE


def test_one_page_builds_alone_and_replaces_the_last_site(source, capsys):
    out = source / "draft"
    first = source / "book/03-first.md"
    first.write_text("# First\n\nSee {eq}`x`, in another page.", encoding="utf-8")
    second = write(source / "book/s1-second.ipynb", "[Later](later.ipynb)\n\n$$\nx\n$$ (x)")
    for page in (first, second):
        assert main(["build", "--source", str(source), "--out", str(out), "--only", str(page)]) == 0
    assert (out / "s1-second.html").as_uri() in capsys.readouterr().out
    assert parse(out / "book/s1-second.html").select_one(".eqno").contents[0] == "(S1.1)"
    assert not list(out.rglob("03-first.html"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "."], "something other than a built book"),
        (["--out", "book/html"], "among the book's sources"),
        (["--source", "book"], "no _config.yml"),
        (["--only", "absent.ipynb"], "not an existing"),
        ([], "book/index"),
    ],
)
def test_the_command_says_what_is_wrong(source, monkeypatch, capfd, options, message):
    monkeypatch.chdir(source)
    assert main(["build", *options]) == 1
    assert message in capfd.readouterr().err


def test_the_standard_command_runs_a_notebook_again_only_when_it_must(source, jupyter_book):
    """A copy of the package stands first on the path, so that the test can edit it."""
    package = shutil.copytree(execution.CORE, source / "library" / "hiker_core")
    code = "import uuid, hiker_core; print(hiker_core.__version__, uuid.uuid4())"
    page = source / "_build/html/book/index.html"

    def output():
        jupyter_book(source, PYTHONPATH=os.pathsep.join([str(package.parent), str(ROOT)]))
        return parse(page).select_one(".cell_output pre").text.split()

    write(source / "book/index.ipynb", "Draft", code)
    first = output()
    write(source / "book/index.ipynb", "Edited", code)
    assert output() == first and "Edited" in parse(page).select_one("article").text
    with (package / "__init__.py").open("a", encoding="utf-8") as file:
        file.write("__version__ = 'edited'\n")
    assert output()[0] == "edited"


def test_the_cache_key_follows_modules_tags_and_only_the_exercises_in_use(tmp_path, monkeypatch):
    module, chapter = tmp_path / "core/models/moran.py", tmp_path / "chapter_06.py"
    module.parent.mkdir(parents=True)
    monkeypatch.setattr(execution, "CORE", tmp_path / "core")
    monkeypatch.setattr(execution, "EXERCISES", tmp_path)
    codes = {"06-own": "1", "07-other": 'check("7.1", 0)', "s1-borrows": 'check("6.2", 0)'}

    def keys(rate=b"1", exercises=b"first", tags=None):
        module.write_bytes(rate)
        chapter.write_bytes(exercises)
        cells = {
            name: new_code_cell(code, metadata={"tags": tags or []}) for name, code in codes.items()
        }
        return [execution.first_cell(name, new_notebook(cells=[cells[name]])) for name in codes]

    def changed(**edit):
        return [name for name, a, b in zip(codes, keys(), keys(**edit), strict=True) if a != b]

    assert changed() == []
    assert changed(exercises=b"second") == ["06-own", "s1-borrows"]
    assert changed(rate=b"2") == changed(tags=["hide-input"]) == list(codes)


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"hiker {version('hiker-core')}\n"
