"""The lifetime laws of one design: the study's own, those of the records' kinds, and the new."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from objectives._declare import declaration
from objectives._quantity import FloatArray, InputError
from objectives.life._inputs import GeneralLifetime
from objectives.life._law import Law
from objectives.life._life import Component, Life
from objectives.life._samples import SAMPLES
from objectives.life._supported import sampled_law
from objectives.schedule._catalogues import Row
from objectives.schedule._history import History
from objectives.schedule._inputs import Question, fitted_data, kinds_of, snapshot_of
from objectives.schedule._spread import hazard_factors, spread_quadrature

MOST_SAMPLES, SAMPLES_IN_THE_TAIL = 4096, 10
LIFETIME = declaration(GeneralLifetime).inputs


def lives_of(
    question: Question, history: History | None, new_kinds: tuple[Row, ...], required: int
) -> tuple[tuple[Life, ...], list[int], FloatArray]:
    """The laws, the place of each new kind's, and the weights of the samples that they share.

    `required` is the most satellites that are ever needed.
    """
    kinds, spread = kinds_of(question, history), bool(question.forecast_spread)
    weights, factors = np.ones(1), np.ones(1)
    if any(kind.is_fitted for kind in kinds):
        size = _sample_count(question.required_availability)
        weights = np.full(size, 1 / size)
        if spread:  # in the order of `forecast_samples`, so that every kind shares the factor
            factors = hazard_factors(ndtri((np.arange(size) + 0.5) / size))
    elif spread:
        factors, weights = spread_quadrature(required)

    def life(place: int) -> Life:
        _, lifetime, is_fitted, _ = kinds[place]
        if not is_fitted:
            return lifetime.life(factors)
        law, has_factors = _fitted(question, history, place, len(weights))
        own = factors if spread and not has_factors else 1.0
        end = math.inf if lifetime.end_of_life is None else lifetime.end_of_life
        return Life((Component(1.0, law),), None, end, own)

    def new_life(name: str, own: dict[str, Any]) -> Life:
        if own.keys() == {"end_of_life"}:
            return replace(life(0), end_of_life=own["end_of_life"])
        try:
            return question.lifetime.with_inputs(own).life(factors)
        except InputError as error:
            raise InputError(f"new_kinds, {name[:60]}", error.message) from None

    cells = [{n: v for n, v in row.values.items() if n in LIFETIME} for row in new_kinds]
    new = [new_life(row.name, own) for row, own in zip(new_kinds, cells, strict=True) if own]
    # The study need not give a lifetime that no satellite has.
    in_records = {each.law for each in snapshot_of(question, history).satellites}
    is_used = 0 in in_records or kinds[0].is_fitted or not all(cells)
    laws = (life(0) if is_used else new[0], *map(life, range(1, len(kinds))), *new)
    places = iter(range(len(kinds), len(laws)))
    return laws, [next(places) if own else 0 for own in cells], weights


def _sample_count(required_availability: float) -> int:
    """Enough that several samples lie in the share of futures that may miss the requirement."""
    enough = 2 ** math.ceil(math.log2(SAMPLES_IN_THE_TAIL / (1 - required_availability)))
    return int(min(max(SAMPLES, enough), MOST_SAMPLES))


def _fitted(question: Question, history: History | None, place: int, size: int) -> tuple[Law, bool]:
    """As `sampled_law` gives it."""
    if history is None:
        raise InputError(
            "lifetimes",
            '"fit" needs records; name them, as models = [{ use = "schedule", records = '
            '"fleet.csv" }]',
        )
    if history.lists_only_survivors:
        problem = f"{history.file} is a list of survivors, which cannot give lifetimes; give them"
        raise InputError("kinds" if place else "lifetimes", problem)
    data = fitted_data(question, history, place)
    if not data.units:
        name = kinds_of(question, history)[place].name
        which = f"of the kind {name[:60]} " if place else "without a lifetime of its own "
        raise InputError(
            "kinds" if place else "lifetimes",
            f"{history.file} has no satellite {which if history.kinds else ''}that flew before "
            f"{question.day_name(0)}, so nothing can be fitted; check as_of, or give the lifetime",
        )
    spread = bool(question.forecast_spread)
    law, has_factors = sampled_law(data, size, with_spread=spread)
    # Kinds are fitted apart, so their errors are independent. With a spread, they share its factor.
    order = np.random.default_rng(place).permutation(size) if place and not spread else slice(None)
    return type(law)(*(values[order] for values in law.values)), has_factors
