"""Why no partition meets the constraints, in terms of the user's own."""

from optimeans.conflicts.conflict import Conflict
from optimeans.conflicts.find import direct_conflict, find_conflict

__all__ = ["Conflict", "direct_conflict", "find_conflict"]
