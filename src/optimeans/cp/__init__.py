"""The engine of Guns, Dao, Vrain and Duong (2016): repetitive branch and bound with propagation."""

from optimeans.cp.engine import RbbaEngine
from optimeans.cp.repetition import tied_partitions

__all__ = ["RbbaEngine", "tied_partitions"]
