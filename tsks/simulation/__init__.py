"""Run policies on an environment, and report results with their uncertainty."""

from tsks.simulation.result import Result
from tsks.simulation.run import simulate

__all__ = ["Result", "simulate"]
