"""The formulas that a study gets by naming `computer`."""

from objectives._declare import Model, declaration
from objectives.computer._plots import time_plots
from objectives.computer._reliability import repair, service, survival

MODEL = Model(
    "Reliability, availability, maintainability and safety of a simplex or voting computer.",
    (declaration(survival), declaration(service, details=time_plots), declaration(repair)),
)
