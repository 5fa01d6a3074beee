"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from importlib.util import find_spec

if find_spec("matplotlib") is None:
    raise ImportError(
        "plots need matplotlib: install optimeans with its plot extra, or run "
        "`pip install matplotlib`"
    )

from optimeans.plots.curves import bounds, elbow, front
from optimeans.plots.partition import clusters

__all__ = ["bounds", "clusters", "elbow", "front"]
