import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support import ROOT
from tradespace.base._bundled import bundled_studies

LOAD_ALL = """
import sys, tradespace
from tradespace.base._bundled import bundled_studies
assert tradespace.__file__.startswith(sys.argv[1])
print(*(name for name in bundled_studies() if tradespace.load(name)))
tradespace.load("availability-99").run().report("page.html")
"""


def test_a_wheel_holds_all_that_the_studies_and_the_page_need(folder):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site := folder / "site")
    env = os.environ | {"PYTHONPATH": str(site)}
    command = [sys.executable, "-c", LOAD_ALL, str(site)]
    run = subprocess.run(command, env=env, capture_output=True, text=True)
    assert run.stdout.split() == list(bundled_studies()), run.stderr
    assert (folder / "page.html").exists()
    assert {path.name for path in site.iterdir() if "." not in path.name} == {
        "tradespace",
        "objectives",
    }


@pytest.mark.parametrize(
    ("module", "flag", "extra"),
    [
        ("pyarrow", "--all-designs=all.parquet", "parquet"),
        ("distributed", "--scheduler=127.0.0.1:1", "dask"),
        ("psycopg", "--storage=postgresql://127.0.0.1:1/none", "postgres"),
    ],
)
def test_a_missing_extra_gets_its_command(folder, module, flag, extra):
    code = (
        f"import sys; sys.modules['{module}'] = None; from tradespace.cli._app import main; main()"
    )
    command = [sys.executable, "-c", code, "run", "availability-99", flag]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)
    assert f'pip install ".[{extra}]"' in run.stderr
