"""Semidefinite branch and cut, after Peng and Wei (2007) and Piccialli et al. (2022)."""

from optimeans.sdp.engine import SdpEngine, root_bound

__all__ = ["SdpEngine", "root_bound"]
