"""Good feasible partitions, quickly and without proof."""

from optimeans.heuristics.engine import HeuristicEngine

__all__ = ["HeuristicEngine"]
