"""From the user's problem to the one form that engines see."""

from optimeans.model.build import build_model
from optimeans.model.model import Company, Model
from optimeans.model.problem import Problem

__all__ = ["Company", "Model", "Problem", "build_model"]
