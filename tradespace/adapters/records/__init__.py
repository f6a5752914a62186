"""The records of a fleet: a user's spreadsheet, a public catalogue, or plain life data."""

from tradespace.adapters.records._outcomes import date_figure
from tradespace.adapters.records._reader import read_all_records, read_records
from tradespace.adapters.records._records import Records
from tradespace.adapters.records._satellites import FAILURE, LAUNCH_FAILURE, RETIRED

__all__ = [
    "FAILURE",
    "LAUNCH_FAILURE",
    "RETIRED",
    "Records",
    "date_figure",
    "read_all_records",
    "read_records",
]
