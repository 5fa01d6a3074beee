"""Semidefinite branch and cut, after Peng and Wei (2007) and Piccialli et al. (2022)."""
