"""The manual's commands and code run, and print what it says they do.

Each page runs in an empty folder, from the top. A block whose line above ends in "`name.ext`:" is
saved as that file. A `text` block straight after a `sh` block holds lines of its output. A `bash`
block needs a clone, a download or a server: the tests below run those of GCAT, and `.ci/run` and
the tests of clusters and databases cover the others.
"""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import tradespace
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?ms)([^\n]*)\n\n?^```(\w*)\n(.*?)^```$")


def words(text):
    return " ".join(text.split())


def run_commands(cli, script):
    printed = ""
    for line in script.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or ["tradespace", "--version"]
        assert program == "tradespace", line
        target = arguments[-1] if arguments[-2:-1] == [">"] else None
        run = cli(*(arguments[:-2] if target else arguments))
        assert run.status == 0, (line, run.err)
        if target:
            Path(target).write_text(run.out)
        printed += run.out + run.err
    return words(printed)


def name_of(page):
    return page.relative_to(ROOT).with_suffix("").as_posix()


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_page_runs(page, cli, write):
    printed, names = None, {}
    for above, language, body in blocks(page):
        before, printed = printed, None
        if file := re.search(r"`([\w./-]+\.\w+)`:$", above):
            write(body, file[1])
        elif language == "sh":
            printed = run_commands(cli, body)
        elif language == "python":
            with warnings.catch_warnings(action="ignore", category=tradespace.StudyWarning):
                exec(body, names)
        elif language == "text" and before:
            for line in body.splitlines():
                assert words(line) in before


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readmes_first_command_prints_its_answer(cli):
    (_, _, command), (_, _, answer), *_ = blocks(PAGES[0])
    printed = run_commands(cli, command.rpartition("/bin/")[2])
    assert all(words(line) in printed for line in answer.splitlines())


def test_the_examples_of_gcat_run(cli, write, public):
    shutil.copy(public / "fleets/psatcat.tsv", ".")
    printed = ""
    for page in ("lifetimes.md", "models/schedule.md"):
        for above, language, body in blocks(ROOT / "docs" / page):
            if above.endswith("`gps.toml`:"):
                write(body, "gps.toml")
            elif language == "bash":
                printed += run_commands(cli, body)
    for said in ("78 units", "new 26 ", "due by 2027-08-27", "Wrote gps.html"):
        assert said in printed
    assert "new 27 " not in printed


def test_each_figure_stands_in_one_page():
    pages = [page.read_text(encoding="utf-8") for page in PAGES[1:]]
    shown = [name for text in pages for name in re.findall(r"!\[.*\]\(.*figures/(.*)\)", text)]
    assert sorted(shown) == sorted(file.name for file in (ROOT / "docs/figures").iterdir())


def test_the_reference_is_up_to_date():
    written = {file.name: file.read_text("utf-8") for file in (ROOT / "docs/reference").iterdir()}
    generated = runpy.run_path(ROOT / "docs/generate.py")["pages"]()
    assert written == generated, "run: python docs/generate.py"


def test_the_site_builds_without_warnings_or_a_network(folder):
    offline = (
        "import sys; from sphinx.cmd.build import main\n"
        "def refuse(event, _):\n"
        "    assert event not in ('socket.connect', 'socket.getaddrinfo'), event\n"
        "sys.addaudithook(refuse); sys.exit(main(sys.argv[1:]))"
    )
    command = [sys.executable, "-c", offline, "-W", "-q", ROOT / "docs", "site"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")
    assert "uniformis" in (folder / "site/searchindex.js").read_text("utf-8")
    for page in PAGES[1:]:
        html = (folder / "site" / page.relative_to(ROOT / "docs")).with_suffix(".html")
        text = html.read_text("utf-8")
        heights = re.findall(r'<div role="math"[^>]*><svg[^>]* height="([\d.]+)', text)
        assert len(heights) == page.read_text("utf-8").count("```math"), page
        assert all(float(each) < 200 for each in heights), (
            page
        )  # brackets around a sum can run away
        assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', text), page
