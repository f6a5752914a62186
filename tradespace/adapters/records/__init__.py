"""The records of a fleet: a user's spreadsheet, GCAT's payload list, or plain life data."""

from tradespace.adapters.records._reader import read_records
from tradespace.adapters.records._records import (
    FAILURE,
    LAUNCH_FAILURE,
    RETIRED,
    Records,
    date_figure,
)

__all__ = ["FAILURE", "LAUNCH_FAILURE", "RETIRED", "Records", "date_figure", "read_records"]
