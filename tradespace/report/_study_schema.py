"""A JSON Schema of the study file, so that an editor can complete and check it."""

from typing import Any

from tradespace.report._catalogue import model_entries
from tradespace.study._registry import model_names
from tradespace.study._schema import Document, ModelEntry

_VALUE = {"type": ["number", "string", "boolean"]}
_RANGE = {
    "type": "object",
    "properties": {key: {"type": ["number", "string"]} for key in ("from", "to", "step")}
    | {"log": {"type": "boolean"}, "points": {"type": "integer", "minimum": 2}},
    "required": ["from", "to"],
    "additionalProperties": False,
}
_DISTRIBUTION = {
    "type": "object",
    "properties": {"distribution": {"type": "string"}},
    "required": ["distribution"],
    "additionalProperties": {"type": ["number", "string"]},
}
_ROWS = {"type": "array", "items": {"type": "object"}, "minItems": 1}
_TABLE = {"anyOf": [{"type": "string"}, _ROWS]}
_CATALOGUE = {
    "type": "object",
    "properties": {"table": _TABLE, "row": _VALUE, "rows": {"type": "array", "items": _VALUE}},
    "required": ["table"],
    "additionalProperties": False,
}
_AXIS = [{"type": "array", "items": _VALUE, "minItems": 1}, _RANGE, _ROWS, _CATALOGUE]
_SECTIONS: dict[str, list[dict[str, Any]]] = {
    "parameters": [_VALUE, {"type": "array", "items": {"type": "array"}}, _CATALOGUE],
    "variables": _AXIS,
    "sweep": _AXIS,
    "derived": [_VALUE],
    "uncertain": [_DISTRIBUTION],
}


def study_schema() -> dict[str, Any]:
    schema = Document.model_json_schema()
    schema |= {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "Study"}
    schema["$defs"]["ModelEntry"] = ModelEntry.model_json_schema()
    hints: dict[str, str] = {}
    for model in model_entries():
        for each in model["inputs"]:
            hints.setdefault(each["name"], f"{each['meaning']}; {each['values']}")
    for section, forms in _SECTIONS.items():
        own = {"$ref": f"#/$defs/{section}"}
        # `bus.count = 2` is a table inside a table.
        prefixed = {"type": "object", "additionalProperties": own, "not": {"required": ["from"]}}
        schema["$defs"][section] = {"anyOf": [*forms, prefixed]}
        schema["properties"][section] |= {
            "properties": {name: own | {"description": text} for name, text in hints.items()},
            "additionalProperties": own,
        }
    schema["properties"]["tables"]["additionalProperties"] = {"anyOf": [_TABLE, _CATALOGUE]}
    nested = {"type": "object", "additionalProperties": {"$ref": "#/$defs/labels"}}
    schema["$defs"]["labels"] = {"anyOf": [{"type": "string"}, nested]}
    schema["properties"]["labels"] |= nested
    use = {"anyOf": [{"enum": model_names()}, {"type": "string", "pattern": r"\.py:"}]}
    schema["$defs"]["ModelEntry"]["properties"]["use"] = use
    entry = {"anyOf": [use, {"$ref": "#/$defs/ModelEntry"}]}
    schema["properties"]["models"] = {"anyOf": [use, {"type": "array", "items": entry}]}
    return schema
