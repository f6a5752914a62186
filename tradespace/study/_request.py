"""One entry of a study's `models`, on its way to becoming formulas."""

from dataclasses import dataclass, replace
from importlib import import_module

from objectives._declare import Model
from tradespace.study._registry import MODEL_MODULES, load_model
from tradespace.study._schema import ModelEntry
from tradespace.study._source import Source
from tradespace.tables._reading import record, recorded
from tradespace.values._entries import Entry


@dataclass(frozen=True)
class Request:
    """What a model's `build` gets. It reads files by `source.read`, so that they travel."""

    source: Source
    entry: Entry  # to name in an error about the model as a whole
    options: dict[str, Entry]

    def required(self, key: str, example: str) -> Entry:
        if key not in self.options:
            raise self.entry.error(f"needs `{key}`; add it to the model, as {key} = {example}")
        return self.options[key]


def requested_model(source: Source, model: ModelEntry, entry: Entry) -> Model:
    """A bundled model, built from the study's files if it takes any."""
    build = getattr(import_module(MODEL_MODULES[model.use]), "build", None)
    if build is None:
        return load_model(model.use)
    # A model may take other formulas for an input that is a table, such as one of milestones.
    typed = {n: e.raw for n, e in source.parameters.items() if not isinstance(e.raw, int | float)}
    key = repr([model, typed, source.reading])
    if key not in source.built:
        options = {k: entry.inner(k, raw) for k, raw in model.options.items()}
        reading = replace(source, noted=source.model_files)
        with recorded() as readings:
            source.built[key] = build(Request(reading, entry, options)), readings
    built, readings = source.built[key]
    record(readings)
    return built
