"""From the user's problem to the one form that engines see."""

from optimeans.model.build import build_model
from optimeans.model.graph import Graph
from optimeans.model.model import NO_DENSITY, DensityRules, Model
from optimeans.model.problem import Problem

__all__ = ["NO_DENSITY", "DensityRules", "Graph", "Model", "Problem", "build_model"]
