"""`fit` and `Lifetimes`: lifetimes fitted to a fleet's records, as frames and a figure."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from tradespace.adapters.records import read_all_records
from tradespace.api._findings import Facade, python_errors
from tradespace.api._frames import frame, table_content
from tradespace.base._errors import issue_warnings
from tradespace.model_analyses._fit import CURVE_COLUMNS, FitFindings
from tradespace.model_analyses._fitting import Forecast, fit_records
from tradespace.tables._mapping import TableFile, given_mapping
from tradespace.tables._reading import unmatched
from tradespace.values._entries import Entry

if TYPE_CHECKING:
    import pandas as pd


def fit(
    records: "str | PathLike[str] | pd.DataFrame | Sequence[str | PathLike[str] | pd.DataFrame]",
    *,
    as_of: str | datetime.date | None = None,
    kind: str | Iterable[str] = (),
    by_kind: bool = False,
    forecast: str | Iterable[str] = (),
    replay: bool = False,
    columns: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
    strict: bool = False,
) -> "Lifetimes":
    """Fit lifetimes to a fleet's records, as `tradespace fit` does.

    Args:
        records: A CSV file, a workbook, a public catalogue or a frame; or a list of them.
        as_of: Use what was known on this date. By default GCAT's own date, or else today.
        kind: Pool the kinds that match these names or wildcards, and leave out the others.
        by_kind: Fit each kind by itself.
        forecast: Times ahead, such as "2 years", at which to forecast the number still working.
        replay: Test the forecast from every past New Year.
        columns: What headers mean, as in `{"Died": "failed", "Notes": "ignore"}`.
        words: What words in the cells mean, as in `{"Safe mode": "working"}`.
        strict: Raise `StudyError` in place of any warning.
    """
    mapping = given_mapping(columns, words)
    listed = records if isinstance(records, list | tuple) else ()
    named = {f"records[{at}]": each for at, each in enumerate(listed)}
    files = [table_content(table, name) for name, table in (named or {"records": records}).items()]
    with python_errors():
        read = read_all_records((TableFile.of(content, mapping), file) for content, file in files)
        fitted = fit_records(
            replace(read, warnings=(*read.warnings, *unmatched(mapping, read.readings))),
            as_of=None if as_of is None else Entry(as_of, "as_of"),
            kinds=[str(each) for each in _several(kind)],
            by_kind=by_kind,
            horizons=[Entry(time, "forecast") for time in _several(forecast)],
            replay=replay,
        )
    lifetimes = Lifetimes(FitFindings(fitted))
    issue_warnings(lifetimes.warnings, strict)
    return lifetimes


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


class Lifetimes(Facade[FitFindings]):
    """What `fit` found. Times are in days, and every interval is a 90 % one."""

    @property
    def fits(self) -> "pd.DataFrame":
        """Each parameter of each law, with its interval, from the best law by AICc down."""
        rows = (
            {"kind": group["kind"], "law": law, "parameter": name, "estimate": fitted[name]}
            | {"low": low, "high": high}
            | fitted
            for group in self._findings.document()["groups"]
            for law, fitted in group["fits"].items()
            for name, (low, high) in fitted["intervals"].items()
        )
        columns = ["kind", "law", "parameter", "estimate", "low", "high"]
        return frame(rows, [*columns, "log_likelihood", "aicc", "rank"])

    @property
    def survival(self) -> "pd.DataFrame":
        """The Kaplan-Meier or Turnbull curve, with its band."""
        return self._frame("survival", CURVE_COLUMNS)

    @property
    def forecast(self) -> "pd.DataFrame":
        """How many of the units that work now still do after each time."""
        return self._frame("forecast", Forecast._fields)

    @property
    def replay(self) -> "pd.DataFrame":
        """Each earlier forecast, beside what happened."""
        return self._frame("replay", ("as_of", *Forecast._fields, "actual", "held"))

    def _frame(self, key: str, columns: Iterable[str]) -> "pd.DataFrame":
        groups = self._findings.document()["groups"]
        rows = ({"kind": group["kind"]} | row for group in groups for row in group[key])
        return frame(rows, ["kind", *columns])
