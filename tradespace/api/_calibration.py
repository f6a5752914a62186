"""`calibrate` and `Calibration`: the reliability-cost law fitted to quotes, as frames."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING

from tradespace.adapters._quotes import read_quotes
from tradespace.api._findings import Facade, python_errors
from tradespace.api._frames import frame, table_content
from tradespace.base._errors import issue_warnings
from tradespace.model_analyses._calibrate import CalibrationFindings
from tradespace.tables._mapping import TableFile, given_mapping

if TYPE_CHECKING:
    import pandas as pd


def calibrate(
    quotes: "str | PathLike[str] | pd.DataFrame",
    *,
    columns: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
    strict: bool = False,
) -> "Calibration":
    """Fit the reliability-cost law to vendors' quotes, as `tradespace calibrate` does.

    Args:
        quotes: A CSV file, a workbook or a frame, with the columns `price` (of one satellite) and
            `reliability`, and optionally `name` and `quantity`.
        columns: What headers mean, as in `{"Offer": "price", "Notes": "ignore"}`.
        words: What words in the cells mean, as in `{"no bid": "ignore"}`.
        strict: Raise `StudyError` in place of any warning.
    """
    content, file = table_content(quotes, "quotes")
    content = TableFile.of(content, given_mapping(columns, words))
    with python_errors():
        calibration = Calibration(CalibrationFindings(read_quotes(content, file)))
    issue_warnings(calibration.warnings, strict)
    return calibration


class Calibration(Facade[CalibrationFindings]):
    """What `calibrate` found. Money is in the unit of the header, or else of the first quote."""

    @property
    def estimates(self) -> "pd.DataFrame":
        """Each parameter, with its 90 % interval. What cannot be determined is NaN."""
        fitted = self._findings.parameters.items()
        return frame({"parameter": name} | each._asdict() for name, each in fitted)

    @property
    def residuals(self) -> "pd.DataFrame":
        """Each quote, its fitted price, and the share by which it is above that price."""
        return frame(self._findings.residuals())

    @property
    def inputs(self) -> dict[str, float | str]:
        """The lines to paste, as `load` takes them in `set`. Empty if the law is not determined."""
        return self._findings.inputs()
