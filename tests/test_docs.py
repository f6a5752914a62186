"""The manual's commands and code run, and print what it says they do.

Each page runs in an empty folder, from the top. A block whose line above ends in "`name.ext`:" is
saved as that file. A `text` block straight after a `sh` block holds lines of its output. A `bash`
block needs a clone or a server, and is left to `.ci/run` and the tests of those.
"""

import re
import shlex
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_page_runs(page, cli, write):
    printed, names = None, {}
    for above, language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_readmes_first_command_prints_its_answer(cli):
    (_, _, command), (_, _, answer), *_ = BLOCK.findall(PAGES[0].read_text(encoding="utf-8"))
    printed = run_commands(cli, command.rpartition("/bin/")[2])
    assert all(words(line) in printed for line in answer.splitlines())
