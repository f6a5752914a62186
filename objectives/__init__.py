"""The mathematics: arrays in, arrays out. Times are in days and rates are per day."""

from objectives._declare import formula
from objectives._quantity import InputError, Quantity

__all__ = ["InputError", "Quantity", "formula"]
