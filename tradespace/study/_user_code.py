"""A user's own function as a model, from a file or from an installed package."""

import hashlib
import importlib.util
import inspect
import math
import sys
import traceback
import types
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from objectives._declare import Declaration, declaration
from objectives._messages import option, phrase
from tradespace.base._errors import StudyError, suggest
from tradespace.study._registry import load_model
from tradespace.study._source import Source
from tradespace.values._entries import Entry

_Outputs = dict[str, NDArray[Any]]
FIRST_CHECKS, _LATER_CHECKS = 24, 64


def is_code(use: str) -> bool:
    return ".py:" in use or use.endswith(".py")


def function_in_file(source: Source, entry: Entry) -> "UserFunction":
    """The function that a study names as "file.py:function"."""
    file, _, name = entry.raw.rpartition(":")
    if not file.endswith(".py"):
        raise entry.error(f'names no function; write "{entry.raw}:my_function"')
    if not source.allow_code:
        raise entry.error(
            phrase(
                "would run the code in {file}; if you trust it, add {flag}",
                file=file,
                flag=option("allow-code", True),
            )
        )
    path = source.folder / file
    module = _execute(source.read(file, entry), path, entry)
    functions = [n for n, value in vars(module).items() if callable(value) and n[0] != "_"]
    if not callable(getattr(module, name, None)):
        raise entry.error(f"{file} has no function {name}; {suggest(name, functions)}")
    try:
        declared = declaration(getattr(module, name))
    except Exception as error:
        raise _failure(error, str(path), entry) from error
    return UserFunction(declared, name, str(path), entry)


def installed_functions(entry: Entry) -> list["UserFunction"]:
    """The formulas of a model from an installed package. They get the checks of any user's code."""
    try:
        formulas = load_model(entry.raw).formulas
    except StudyError as error:
        raise entry.error(str(error)) from None
    functions = []
    for each in formulas:
        written = inspect.unwrap(each.function)
        path = written.__code__.co_filename if inspect.isfunction(written) else ""
        functions.append(UserFunction(each, getattr(written, "__name__", entry.raw), path, entry))
    return functions


class UserFunction:
    """Calls the function with flat arrays of one length, or else with one design at a time."""

    def __init__(self, declared: Declaration, name: str, path: str, entry: Entry) -> None:
        self._declared, self._function = declared, declared.function
        self._name, self._path, self._entry = name, path, entry
        self._tables = {n for n, q in self._declared.inputs.items() if q and q.columns}
        # Counts go in as floats unless it needs integers, whose overflow would be silent.
        self._count_types: list[type] = [np.float64, np.int64]
        self._trusted = False  # whether any outputs were used that were not all checked
        self._checks_left = _LATER_CHECKS
        self._random = np.random.default_rng(0)
        self._first: tuple[str, _Outputs] | None = None

    @property
    def declared(self) -> Declaration:
        return replace(self._declared, function=self)

    def discover(self, **design: Any) -> None:
        """Learn the outputs' names from one design, whose result is kept so as not to repeat it."""
        outputs = self._outputs(design)
        self._declared = replace(self._declared, outputs=dict.fromkeys(outputs))

    def __call__(self, **inputs: Any) -> tuple[NDArray[Any], ...]:
        outputs = self._outputs(inputs)
        if outputs.keys() != self._declared.outputs.keys():
            raise self._entry.error(
                f"returned {', '.join(outputs)}, not {', '.join(self._declared.outputs)}; "
                "return the same names every time"
            )
        return tuple(outputs[name] for name in self._declared.outputs)

    def check_arrays(self, **inputs: Any) -> None:
        """Learn from these designs whether the function may be called with arrays."""
        flat, tables, shape = self._flattened(inputs)
        self._together(flat, tables, math.prod(shape))

    def _flattened(self, inputs: dict[str, Any]) -> tuple[_Outputs, _Outputs, tuple[int, ...]]:
        tables = {name: inputs[name] for name in self._tables & inputs.keys()}
        names = [name for name in inputs if name not in tables]
        spread = np.broadcast_arrays(*(inputs[name] for name in names))
        shape = spread[0].shape if spread else ()
        flat = {name: array.ravel() for name, array in zip(names, spread, strict=True)}
        return flat, tables, shape

    def _outputs(self, inputs: dict[str, Any]) -> _Outputs:
        flat, tables, shape = self._flattened(inputs)
        count = math.prod(shape)
        key = ""
        if count == 1:
            key = repr(
                {name: np.asarray(value).tolist() for name, value in (flat | tables).items()}
            )
        if self._first and self._first[0] == key:
            outputs = self._first[1]
        else:
            outputs = self._together(flat, tables, count) or self._singly(flat, tables, count)
            if key and not self._first:
                self._first = key, outputs
        return {name: values.reshape(shape) for name, values in outputs.items()}

    def _together(self, flat: _Outputs, tables: dict[str, Any], count: int) -> _Outputs | None:
        """The outputs from one call with arrays; None if the function is not fit for that."""

        def call(part: slice, size: int) -> _Outputs:
            copies = {
                name: array[part].astype(
                    self._count_types[0] if array.dtype == int else array.dtype
                )
                for name, array in flat.items()
            }
            return self._call(copies | tables, size)

        if not self._count_types:
            return None
        try:
            outputs = call(slice(None), count)
            # A sum or maximum over the arrays would mix the designs up without any error.
            mixed = any(
                self._differs(alone, outputs[name], place)
                for place in self._places_to_check(flat, count)
                for name, alone in call(slice(place, place + 1), 1).items()
            )
        except Exception:  # any real fault shows again, with its design, in _singly
            has_counts = any(array.dtype == int for array in flat.values())
            self._count_types = self._count_types[1:] if has_counts else []
            return self._together(flat, tables, count)
        if mixed and self._trusted:
            raise self._entry.error(
                "gives a design another value in an array than alone; use np.minimum and the like "
                "in place of np.min, and no random numbers"
            )
        if mixed:
            self._count_types = []
            return None
        self._trusted |= count > FIRST_CHECKS
        return outputs

    def _differs(self, alone: NDArray[Any], together: NDArray[Any], place: int) -> bool:
        """Once the function is trusted a difference is an error, so rounding must not count."""
        size = np.abs(together[np.isfinite(together)]).max(initial=0)
        relative, absolute = (1e-5, 1e-12 * size) if self._trusted else (1e-9, 0)
        return not np.allclose(alone, together[place], relative, absolute, equal_nan=True)

    def _places_to_check(self, flat: _Outputs, count: int) -> list[int]:
        """Each input's extremes and designs at random. Once trusted, a few of the next batches."""
        if count == 1:
            return []
        if self._trusted:
            checks = min(4, count // 16, self._checks_left)
            self._checks_left -= checks
            return self._random.integers(count, size=checks).tolist()
        if count <= FIRST_CHECKS:
            return list(range(count))
        extremes = [int(pick(array)) for array in flat.values() for pick in (np.argmin, np.argmax)]
        random = self._random.choice(count, FIRST_CHECKS, replace=False).tolist()
        return list(dict.fromkeys([*random, count - 1, *extremes]))

    def _singly(self, flat: _Outputs, tables: dict[str, Any], count: int) -> _Outputs:
        rows = []
        for place in range(count):
            design = {name: array[place].item() for name, array in flat.items()}
            try:
                rows.append(self._call(design | tables, 1))
                if rows[-1].keys() != rows[0].keys():
                    raise ValueError("the names returned differ from one design to the next")
            except (Exception, SystemExit) as error:
                at = ", ".join(f"{name} = {value}" for name, value in design.items())
                raise _failure(
                    error, self._path, self._entry, f" with {at}" if at else ""
                ) from error
        return {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}

    def _call(self, arguments: dict[str, Any], count: int) -> _Outputs:
        with np.errstate(all="ignore"):
            returned = self._function(**arguments)
        if hasattr(returned, "_asdict"):
            returned = returned._asdict()
        if not isinstance(returned, Mapping):
            returned = {self._name: returned}
        outputs = {}
        for name, values in returned.items():
            array = np.asarray(values)
            if array.dtype.kind not in "biuf" or array.shape not in ((), (count,)):
                raise ValueError(f"{name} must be one real number for each design, not {values!r}")
            outputs[str(name)] = np.broadcast_to(array.astype(np.float64), (count,))
        if not outputs:
            raise ValueError("nothing was returned")
        return outputs


def _execute(code: bytes, path: Path, entry: Entry) -> types.ModuleType:
    module = types.ModuleType(f"_tradespace_user_{hashlib.sha256(code).hexdigest()[:12]}")
    module.__file__, folder = str(path), str(path.parent)
    sys.modules[module.__name__] = module
    sys.path.append(folder)  # for the modules beside it
    try:
        exec(compile(importlib.util.decode_source(code), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _failure(error, str(path), entry) from error
    finally:
        sys.path.remove(folder)
    return module


def _failure(error: BaseException, path: str, entry: Entry, design: str = "") -> StudyError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == path]
    place = f" at line {lines[-1]}" if lines else ""
    return entry.error(
        f"failed{place}{design}: {type(error).__name__}: {str(error)[:300]}; fix the code, "
        "or return NaN for a design that has no value"
    )
