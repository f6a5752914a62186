"""The mathematics: arrays in, arrays out. Times are in days and rates are per day."""

from objectives._declare import Model, formula
from objectives._quantity import InputError, Quantity

__all__ = ["InputError", "Model", "Quantity", "formula"]
