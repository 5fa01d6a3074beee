"""Nominal seconds for the work on a node of n groups. A clock would make runs unrepeatable."""

from ..cuts.triangles import SPAN


def of_setting_up(n: int) -> float:
    return 6e-4 + 6e-8 * n**2


def of_proof(n: int) -> float:
    return 2e-4 + 4e-8 * n**2 + 6e-11 * n**3


def of_bonding(n: int) -> float:
    return 5e-4 + 5e-8 * n**2 + 3e-11 * n**3


def of_looking_afresh(n: int) -> float:
    return 3e-4 + 8e-8 * n**2 + 6e-11 * n**3


def of_cut_search(n: int) -> float:
    return 3e-4 + 5e-9 * n * min(n, SPAN)


def of_step(n: int, n_vectors: int, rank: int, n_triangles: int, n_terms: int) -> float:
    products = 4e-11 * n * rank * (n + n_vectors)
    return 1e-5 + 7e-10 * n**2 + products + 8e-9 * n_triangles + 5e-9 * n_terms


def of_tracking(n: int, n_vectors: int) -> float:
    return n_vectors * (3e-11 * n**2 + n_vectors * (1.2e-10 * n + 1e-7))
