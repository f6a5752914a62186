"""`Risk`: what `Study.risk` found, as frames."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tradespace.api._findings import Facade, python_errors
from tradespace.api._frames import frame
from tradespace.base._errors import StudyError
from tradespace.model_analyses._risk import RiskFindings
from tradespace.model_analyses._risk_study import percent_of

if TYPE_CHECKING:
    import pandas as pd


class Risk(Facade[RiskFindings]):
    """What `Study.risk` found. With several designs, a frame's index is the design's place."""

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each design: its costs, as `cost_mean` or `cost_p70`, and its chances."""
        return frame(self._findings.summary())

    def budget(self, confidence: float) -> tuple[float, float, float]:
        """The budget that suffices with this probability, and the ends of its 95 % interval.

        Args:
            confidence: The probability, as 0.7.
        """
        cases = self._findings.risk.cases
        if len(cases) != 1:
            raise StudyError(
                f"budget: is of one design, not {len(cases)}; fix one, or give `confidence` to "
                "`risk` and read `summary`"
            )
        with python_errors():
            return cases[0].outcomes.budget(percent_of(confidence))

    @property
    def samples(self) -> "pd.DataFrame":
        """A row for each run: what was drawn, and how the programme turned out."""
        import pandas as pd

        return pd.DataFrame(self._findings.samples())

    @property
    def by_year(self) -> "pd.DataFrame":
        """Availability, the chance of a shortfall, and the spending in each year."""
        cases = self._cases
        for case in (each for each in cases if each["replanned"]):
            later = {row.pop("year"): row for row in case["replanned"]["by_year"]}
            for row in case["by_year"]:
                row |= {f"replanned.{name}": v for name, v in later[row["year"]].items()}
        return self._rows([case["by_year"] for case in cases])

    @property
    def drivers(self) -> "pd.DataFrame":
        """Each driver's `share` of the variance of cost, and its `availability_share`."""
        return self._rows(
            [
                [
                    {
                        "name": name,
                        "share": case.drivers.get(name, 0.0),
                        "availability_share": case.availability_drivers.get(name, 0.0),
                    }
                    for name in {**case.drivers, **case.availability_drivers}
                ]
                for case in self._findings.risk.cases
            ]
        )

    @property
    def alternatives(self) -> "pd.DataFrame":
        """The winner and the next best designs: how often each is the best, and its regret."""
        return self._rows(
            [[row.pop("design") | row for row in case["alternatives"]] for case in self._cases]
        )

    def save_samples(self, file: str | PathLike[str]) -> None:
        """Write `samples`, as `--samples` does.

        Args:
            file: A CSV file.
        """
        with python_errors():
            self._findings.write_samples(Path(file))

    @property
    def _cases(self) -> list[dict[str, Any]]:
        return [*map(self._findings.case_document, self._findings.risk.cases)]

    def _rows(self, cases: list[list[dict[str, Any]]]) -> "pd.DataFrame":
        rows = frame(row for own in cases for row in own)
        if len(cases) > 1:
            rows = rows.set_axis([at for at, own in enumerate(cases) for _ in own]).rename_axis(
                "design"
            )
        return rows
