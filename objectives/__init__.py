"""The mathematics: arrays in, arrays out. Times are in days and rates are per day."""

from objectives._declare import InputError, Quantity, formula

__all__ = ["InputError", "Quantity", "formula"]
