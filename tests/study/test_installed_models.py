"""A small package is built and installed, as its author would, and studies name its models."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import published

PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "depot"
version = "1.0"

[project.entry-points."tradespace.models"]
storage = "depot:storage_cost"
rent = "depot:RENT"
fails = "depot:fails"
absent = "depot:no_such_name"
constellation = "depot:fails"
"""
CODE = '''
from typing import Annotated

from objectives import Model, Quantity, formula

Spares = Annotated[float, Quantity("spares kept", whole=True, at_least=0)]


@formula(cost_estimate=5)
def storage_cost(ground_spares: Spares) -> Annotated[float, Quantity("price of storing them")]:
    """The price of keeping spares."""
    return 0.25 * ground_spares


@formula()
def rent(
    storage_cost: Annotated[float, Quantity("a year's price")],
    mission_life: Annotated[float, Quantity("time in store", unit="days")],
) -> Annotated[float, Quantity("in all")]:
    return storage_cost * mission_life / 365


@formula()
def fails(ground_spares: Spares) -> Annotated[float, Quantity("nothing")]:
    raise KeyError("tariff")


RENT = Model("Storage over the mission.", [storage_cost, rent])
'''


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    project, site = tmp_path_factory.mktemp("project"), tmp_path_factory.mktemp("site")
    (project / "pyproject.toml").write_text(PROJECT)
    (project / "depot").mkdir()
    (project / "depot" / "__init__.py").write_text(CODE)
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--target", site, project]
    subprocess.run(pip, check=True, capture_output=True)
    return site


@pytest.fixture
def installed(site, monkeypatch):
    monkeypatch.syspath_prepend(site)


@pytest.mark.parametrize(
    ("model", "output", "each"), [("storage", "storage_cost", 0.25), ("rent", "rent", 0.75)]
)
def test_a_study_needs_no_allow_code(site, write, model, output, each):
    study = write(published(models=["constellation", model]))
    path = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    run = subprocess.run(
        [sys.executable, "-m", "tradespace", "run", study, "--json", "--workers=2"],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        check=True,
    )
    best = json.loads(run.stdout)["cases"][0]["best"]
    assert (best["ground_spares"], best[output]) == (4, 4 * each)


def test_they_are_listed_and_a_broken_one_hides_no_other(installed, cli):
    run = cli("models", "--json")
    summaries = {each["name"]: each["summary"] for each in run.json["models"]}
    assert summaries["storage"] == "The price of keeping spares."
    assert summaries["rent"] == "Storage over the mission."
    assert "depot" not in summaries["constellation"]
    assert "absent of depot 1.0 cannot be loaded" in run.err


@pytest.mark.parametrize(
    ("model", "mention"),
    [("fails", "KeyError: 'tariff'"), ("absent", "reinstall"), ("storag", "did you mean storage?")],
)
def test_faults_get_a_short_error(installed, cli, write, model, mention):
    run = cli("run", write(published(models=["constellation", model])))
    assert run.refused(f"study.toml: models.{model}", mention)


def test_stored_work_belongs_to_one_version_of_the_package(site, cli, write, folder, monkeypatch):
    monkeypatch.syspath_prepend(shutil.copytree(site, folder / "site"))
    study = write(published(models=["constellation", "storage"]))
    arguments = ("run", study, "--method=grid", "--storage=c.json")
    assert cli(*arguments).status == 0
    (metadata,) = folder.glob("site/*/METADATA")
    metadata.write_text(metadata.read_text().replace("\nVersion: 1.0", "\nVersion: 2.0"))
    assert cli(*arguments).refused('"depot 1.0" there and "depot 2.0" here')
