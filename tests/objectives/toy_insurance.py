"""A toy cost element: insurance for each satellite launched."""

from objectives._quantity import money
from objectives._satellites._cost_elements import CostElement, Input

INSURANCE = CostElement(
    "insurance",
    "insurance of the satellites launched",
    {"insurance_price": Input(money("price of insuring one satellite"), per="satellites_launched")},
)
