"""Writes docs/reference/ from the declarations and docstrings: python docs/generate.py"""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import objectives
import tradespace
from objectives._quantity import DATE
from tradespace.report._catalogue import model_entries
from tradespace.study._registry import MODEL_MODULES
from tradespace.values._format import with_unit

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by docs/generate.py. Change the source code, and run that again. -->"


def escaped(text: str) -> str:
    """Outside `code`, nothing in a declaration or a docstring is meant as Markdown."""
    parts = " ".join(text.split()).split("`")
    parts[::2] = [re.sub(r"([*<\[$])", r"\\\1", part) for part in parts[::2]]
    return "`".join(parts)


def table(headers: list[str], rows: list[list[str]]) -> str:
    cells = [headers, ["---"] * len(headers), *rows]
    return "\n".join(
        "| " + " | ".join(escaped(cell).replace("|", "\\|") for cell in row) + " |" for row in cells
    )


def default_of(entry: dict[str, Any]) -> str:
    if entry["required"]:
        return "required"
    if "needed_with" in entry:
        return "needed with " + " or ".join(f"`{name}`" for name in entry["needed_with"])
    if entry["default"] is None:
        return "optional"
    return with_unit(entry["default"], entry["unit"].removeprefix(DATE))


def model_page(model: dict[str, Any]) -> Iterator[str]:
    name = model["name"]
    yield f"# `{name}`: inputs and outputs"
    yield f"{escaped(model['summary'])} See [its method and limits](../models/{name}.md)."
    if model["options"]:
        yield "## Options\n\nWrite these in the model's entry under `models`."
        yield table(["Option", "Meaning"], [[f"`{k}`", v] for k, v in model["options"].items()])
    if model["inputs"]:
        rows = [
            [f"`{e['name']}`", e["meaning"], e["values"], default_of(e)] for e in model["inputs"]
        ]
        yield "## Inputs\n\n" + table(["Input", "Meaning", "Values", "Default"], rows)
    if model["outputs"]:
        rows = [[f"`{e['name']}`", e["meaning"], e["unit"]] for e in model["outputs"]]
        yield "## Outputs\n\n" + table(["Output", "Meaning", "Unit"], rows)


def docstring(thing: Any, with_arguments: bool = True) -> Iterator[str]:
    for block in (inspect.getdoc(thing) or "").split("\n\n"):
        heading, _, body = block.partition("\n")
        if heading in ("Args:", "Attributes:"):
            if with_arguments:
                entries = [each.split(": ", 1) for each in re.split(r"(?m)^    (?=\S)", body)[1:]]
                kind = "Argument" if heading == "Args:" else "Attribute"
                yield table([kind, "Meaning"], [[f"`{name}`", text] for name, text in entries])
        elif block.startswith(">>>"):
            yield f"```pycon\n{block}\n```"
        elif block.startswith(" "):
            yield f"```text\n{inspect.cleandoc(chr(10) + block)}\n```"
        elif block:
            yield escaped(block)


def parameters(function: Any) -> list[inspect.Parameter]:
    found = inspect.signature(function).parameters.values()
    public = (each for each in found if each.name != "self" and not each.name.startswith("_"))
    return [each.replace(annotation=each.empty) for each in public]


def function_entry(heading: str, name: str, function: Any) -> Iterator[str]:
    own = parameters(function)
    # The page of its model describes these, and they would fill this one.
    is_long = len(own) > 12 and function.__module__.startswith("objectives")
    signature = "(**inputs)" if is_long else inspect.Signature(own)
    yield f"{heading} `{name}`"
    yield f"`{name}{signature}`"
    yield from docstring(function, with_arguments=not is_long)
    if is_long:
        yield "Its inputs are " + ", ".join(f"`{each.name}`" for each in own) + "."


def class_entry(name: str, kind: type) -> Iterator[str]:
    yield f"### `{name}`"
    yield from docstring(kind)
    bases = [base for base in kind.__mro__ if base.__module__.startswith("tradespace.api")]
    pairs = (pair for base in (*bases[::-1], kind) for pair in vars(base).items())
    members = {key: value for key, value in pairs if not key.startswith("_")}
    rows = [
        [f"`{key}`", inspect.getdoc(value) or ""]
        for key, value in members.items()
        if inspect.isdatadescriptor(value) or hasattr(value, "attrname")  # or a cached property
    ]
    if rows:
        yield table(["Attribute", "Meaning"], rows)
    for key, value in members.items():
        if inspect.isfunction(value):
            yield from function_entry("####", f"{name}.{key}", value)


def library_page() -> Iterator[str]:
    yield "# Python library"
    yield "[Python and notebooks](../python.md) shows how to use these names."
    packages = pkgutil.iter_modules(objectives.__path__, "objectives.")
    models = [import_module(each.name) for each in packages if "._" not in each.name]
    for module in (tradespace, objectives, *models):
        if names := [name for name in getattr(module, "__all__", ()) if name != "__version__"]:
            yield f"## `{module.__name__}`"
            yield from docstring(module)
        for name in names:
            thing = getattr(module, name)
            is_class = inspect.isclass(thing)
            yield from class_entry(name, thing) if is_class else function_entry("###", name, thing)


def index_page(models: list[dict[str, Any]]) -> Iterator[str]:
    yield "# Reference"
    yield "These pages list each model's inputs and outputs, and the [Python library](library.md)."
    yield "\n".join(f"- [`{m['name']}`]({m['name']}.md): {escaped(m['summary'])}" for m in models)


def pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    models = [model_entries(name)[0] for name in MODEL_MODULES]
    blocks = {model["name"]: model_page(model) for model in models}
    blocks |= {"library": library_page(), "index": index_page(models)}
    return {f"{name}.md": "\n\n".join([NOTICE, *each]) + "\n" for name, each in blocks.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8")
