import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

from tests.support import published
from tradespace.base._bundled import bundled_studies


@pytest.fixture
def validator(cli):
    schema = cli("schema").json
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def test_it_admits_every_bundled_study_and_the_short_forms(validator, cli):
    for text in (*(path.read_text("utf-8") for path in bundled_studies().values()), cli("new").out):
        validator.validate(json.loads(json.dumps(tomllib.loads(text), default=str)))  # dates
    validator.validate(published(models="constellation", goal={"minimize": "cost"}))


def test_it_marks_mistakes(validator):
    for changes in (
        {"modles": []},
        {"models": ["constelation"]},
        {"goal": {"minimise": ["cost"]}},
        {"variables": {"satellites": 40}},
        {"variables": {"satellites": {"from": 1, "too": 2}}},
        {"uncertain": {"unit_cost": {"mean": 1}}},
    ):
        assert not validator.is_valid(published(**changes)), changes
