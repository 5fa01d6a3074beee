"""What users can ask of a partition: one small class for each constraint."""

from optimeans.constraints.base import Constraint
from optimeans.constraints.connected import Connected
from optimeans.constraints.custom import Custom
from optimeans.constraints.density import Density
from optimeans.constraints.distances import Diameter, Split
from optimeans.constraints.labels import Labels
from optimeans.constraints.links import CannotLink, MustLink
from optimeans.constraints.totals import Capacity, Size

__all__ = [
    "CannotLink",
    "Capacity",
    "Connected",
    "Constraint",
    "Custom",
    "Density",
    "Diameter",
    "Labels",
    "MustLink",
    "Size",
    "Split",
]
