"""An event-by-event Monte Carlo of a fleet. It shares no dynamics with the `fleet` chain."""

from objectives.simulation._estimates import simulate

__all__ = ["simulate"]
