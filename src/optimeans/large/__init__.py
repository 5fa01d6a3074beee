"""Lower bounds for inputs that are too large to search."""

from optimeans.large.engine import PartsEngine
from optimeans.large.spectral import spectral_bound

__all__ = ["PartsEngine", "spectral_bound"]
