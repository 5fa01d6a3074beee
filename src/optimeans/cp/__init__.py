"""The engine of Guns, Dao, Vrain and Duong (2016): repetitive branch and bound with propagation."""

from optimeans.cp.engine import RbbaEngine
from optimeans.cp.repetition import partitions_within

__all__ = ["RbbaEngine", "partitions_within"]
