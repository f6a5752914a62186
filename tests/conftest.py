import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

# Before NumPy loads. Its idle threads would slow the tests that run beside this process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tests.support import CASES, PUBLIC
from tradespace.cli._app import execute
from tradespace.study._write import to_toml

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    excused = "public" in getattr(item, "fixturenames", ()) and not PUBLIC.is_dir()
    if report.skipped and os.environ.get("CI") and not excused:
        report.outcome, report.longrepr = "failed", f"nothing may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """Keeps checkpoints out of the user's own cache."""
    path = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("XDG_CACHE_HOME", str(path))
    return path


@pytest.fixture
def public():
    """Other people's data sets, which are not part of this repository."""
    if not PUBLIC.is_dir():
        pytest.skip("needs the public data sets in ../shared/public/")
    return PUBLIC


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def write(folder):
    """Writes a file from text, or a study from a dict, and returns its name."""

    def write_file(content, name="study.toml"):
        text = content if isinstance(content, str) else to_toml(content)
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
        return name

    return write_file


@pytest.fixture
def copy_case(folder):
    """Copies one folder of tests/cases/ here."""

    def copy(name):
        shutil.copytree(CASES / name, folder, dirs_exist_ok=True)

    return copy


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"not JSON: {word}"))

    @property
    def case(self):
        (case,) = self.json["cases"]
        return case

    @property
    def words(self):
        """Standard output without its line folding and column padding."""
        return " ".join(self.out.split())

    def refused(self, *mentions):
        assert self.status == 2, self
        assert self.out == ""
        assert len(self.err) < 600
        for mention in mentions:
            assert mention in self.err
        return True


@pytest.fixture
def cli(capsys, folder):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            execute([str(argument) for argument in arguments])
        return Finished(stop.value.code, *capsys.readouterr())

    return run
