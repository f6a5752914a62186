"""The plots and tables that a formula can show of one design, besides its outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from objectives._quantity import FloatArray


@dataclass(frozen=True)
class Curves:
    """Named lines over one axis. A label has its unit: "time (years)"."""

    title: str
    x_label: str
    y_label: str
    x: FloatArray
    lines: Mapping[str, FloatArray]
    _: KW_ONLY
    bands: Mapping[str, tuple[FloatArray, FloatArray]] = field(default_factory=dict)
    levels: Mapping[str, float] = field(default_factory=dict)  # level lines, such as a requirement
    marks: Mapping[str, float] = field(default_factory=dict)  # upright lines
    log_x: bool = False
    log_y: bool = False
    caption: str = ""


@dataclass(frozen=True)
class Bars:
    """Named amounts in one unit, such as the parts of a price."""

    title: str
    label: str
    amounts: Mapping[str, float]
    caption: str = ""


@dataclass(frozen=True)
class Listing:
    """A small table. Headers are JSON keys too, so they are written like_this."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str | float]]
    caption: str = ""


Detail = Curves | Bars | Listing
