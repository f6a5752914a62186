"""The bundled studies and the models, described from their own declarations."""

from collections.abc import Callable
from typing import Any

from objectives._declare import NO_DEFAULT
from objectives._quantity import DATE, Quantity, domain
from tradespace.base._bundled import bundled_studies
from tradespace.base._errors import StudyError
from tradespace.report._text import aligned, paragraph
from tradespace.search._options import silently
from tradespace.study._registry import load_model, model_names, options_of
from tradespace.study._schema import parse_toml
from tradespace.values._format import with_unit
from tradespace.values._measures import date_of


def study_entries() -> list[dict[str, str]]:
    paths = bundled_studies().items()
    return [{"name": n, "title": parse_toml(path.read_bytes(), n)["title"]} for n, path in paths]


def model_entries(
    only: str | None = None, warn: Callable[[str], None] = silently
) -> list[dict[str, Any]]:
    """One broken package does not hide the other models."""
    if only is not None:
        return [_model_entry(only)]
    entries = []
    for name in model_names():
        try:
            entries.append(_model_entry(name))
        except StudyError as error:
            warn(str(error))
    return entries


def _model_entry(name: str) -> dict[str, Any]:
    model = load_model(name)
    outputs = {n: _described(n, q) for each in model.formulas for n, q in each.outputs.items() if q}
    inputs: dict[str, dict[str, Any]] = {}
    for formula in model.formulas:
        for argument, quantity in formula.inputs.items():
            if quantity and argument not in outputs:
                default = formula.defaults.get(argument, NO_DEFAULT)
                entry = _described(argument, quantity) | {
                    "required": default is NO_DEFAULT,
                    "default": _default(default, quantity),
                }
                if formula.switched_on_by and default is NO_DEFAULT:
                    # A formula that is off until it is asked for requires nothing by itself.
                    entry = inputs.get(argument, entry | {"required": False})
                    switches = [name for name in formula.switched_on_by if name != argument]
                    if not entry["required"] and entry["default"] is None and switches:
                        entry["needed_with"] = switches
                inputs[argument] = entry
    listed = sorted(inputs.values(), key=lambda each: not each["required"])
    return {
        "name": name,
        "summary": model.summary,
        "options": options_of(name),
        "inputs": listed,
        "outputs": [*outputs.values()],
    }


def _default(default: Any, quantity: Quantity) -> Any:
    if default in (NO_DEFAULT, None):
        return None
    return date_of(default) if quantity.measure == DATE else default


def _described(name: str, quantity: Quantity) -> dict[str, Any]:
    return {
        "name": name,
        "meaning": quantity.meaning,
        "unit": quantity.unit or quantity.measure,
        "values": domain(quantity),
    }


def index_text(models: list[dict[str, Any]]) -> str:
    width = max(len(each["name"]) for each in models) + 2
    lines = [paragraph(each["name"].ljust(width) + each["summary"], " " * width) for each in models]
    return "\n".join([*lines, "", "`tradespace models NAME` lists a model's inputs and outputs."])


def model_text(model: dict[str, Any]) -> str:
    rows = [[f"  {key}", meaning] for key, meaning in model["options"].items()]
    rows = [*([["options", "(in its entry under models)"]] if rows else []), *rows, ["inputs", ""]]
    for each in model["inputs"]:
        default = with_unit(each["default"], each["unit"].removeprefix(DATE))
        need = "optional" if each["default"] is None else f"default {default}"
        if "needed_with" in each:
            need += f"; needed with {' or '.join(each['needed_with'])}"
        rows.append([f"  {each['name']}", each["meaning"]])
        rows.append(["", f"  {each['values']}; {'required' if each['required'] else need}"])
    rows.append(["outputs", ""])
    for each in model["outputs"]:
        rows.append(
            [f"  {each['name']}", each["meaning"] + (each["unit"] and f" ({each['unit']})")]
        )
    return f"{model['name']}: {model['summary']}\n\n{aligned(rows, left=(0, 1))}"
