"""Lifetime laws: as the inputs of a study, fitted to censored ages, and in forecasts."""
