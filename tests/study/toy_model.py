"""A small model that uses each thing that a model may declare."""

from typing import Annotated

import numpy as np

from objectives._declare import Diagnostic, Model, declaration
from objectives._details import Bars, Curves, Listing
from objectives._messages import note
from objectives._quantity import Quantity, Table

STEPS = Quantity("steps", columns=(("at", Quantity("at")), ("height", Quantity("height"))))


def stairs(count: Annotated[np.ndarray, Quantity("steps", whole=True)]) -> Annotated[object, STEPS]:
    made = {
        n: Table(np.array([[at, at * n] for at in range(n)])) for n in np.unique(count).tolist()
    }
    return np.vectorize(made.get, otypes=[object])(count)


def climb(
    stairs: Annotated[np.ndarray, STEPS],
    rise: Annotated[np.ndarray, Quantity("rise", measure="cm")],
    way: Annotated[np.ndarray, Quantity("way", choices=("up", "down"))] = "up",
    twice: Annotated[np.ndarray, Quantity("twice", switch=True)] = False,
) -> Annotated[np.ndarray, Quantity("climb", measure="cm")]:
    return stairs[:, 1].sum() * rise * np.where(way == "up", 1, -1) * (1.0 + twice)


def age(
    day: Annotated[np.ndarray, Quantity("day", measure="date")],
) -> Annotated[float, Quantity("")]:
    return day + 0.0


def price(count, rise) -> Annotated[np.ndarray, Quantity("price")]:
    PRICED.append(np.broadcast(count, rise).size)
    return count + np.sin(rise) ** 2


def least_price(count) -> Annotated[np.ndarray, Quantity("least price")]:
    return count + 0.0


def unlucky(count):
    yield Diagnostic(count == 13, note("unlucky", "no stairs have {count} steps", count=count))


def show(stairs, rise, **_):
    yield Curves(
        "Height", "step", "cm", stairs[:, 0], {"<b>": stairs[:, 1] * rise}, levels={"top": 9}
    )
    yield Bars("Parts", "cm", {"rise": rise})
    yield Listing("Steps", ["name", "at"], [["first", stairs[0, 0]]])


PRICED = []
MODEL = Model(
    "A toy.",
    (
        declaration(stairs, refuse=unlucky),
        declaration(climb, details=show),
        declaration(age, switched_on_by=("day",)),
        declaration(price, lower_bounds={"price": "least_price"}),
        declaration(least_price, cost_estimate=1),
    ),
)
