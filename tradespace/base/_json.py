"""Strict JSON: an undefined value is null, and an infinite one is "inf"."""

import math
from typing import Any

import pydantic_core


def to_json(document: Any, indent: int | None = 2) -> str:
    text = pydantic_core.to_json(document, indent=indent).decode()
    if "NaN" in text or "Infinity" in text:
        text = pydantic_core.to_json(_strict(document), indent=indent).decode()
    if text.isascii() and "\x7f" not in text:
        return text
    # Escaped, so that no console's encoding can spoil it.
    return "".join(char if char < "\x7f" else _escaped(char) for char in text)


def _strict(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else repr(float(value))
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return value


def _escaped(char: str) -> str:
    return "\\u" + char.encode("utf-16-be").hex(" ", 2).replace(" ", "\\u")
