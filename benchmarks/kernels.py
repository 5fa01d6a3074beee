"""How near each hot kernel runs to a limit of this machine, measured beside it on one core.

The arithmetic limits are those of large BLAS products. The memory limit is that of adding one
array to another in place, on as many bytes as the kernel passes over.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from optimeans import solve
from optimeans.common.threads import stop_flag
from optimeans.engines.heuristic.centers import assign
from optimeans.engines.heuristic.partition import blocks_of
from optimeans.engines.protocol import Incumbent
from optimeans.engines.repetitive.repetition import Repetition
from optimeans.engines.semidefinite.admm import hildreth, panels, steps, tangent
from optimeans.engines.semidefinite.admm.eigen import eigenvalues
from optimeans.engines.semidefinite.admm.spectrum import track
from optimeans.engines.semidefinite.cuts import triangles
from optimeans.engines.semidefinite.node import SemidefiniteNode, work_on
from optimeans.engines.tree.node import Limits
from optimeans.model import Problem, build_model

RNG = np.random.default_rng(0)


def seconds(function, *arguments):
    """The best of many runs, since noise only adds."""
    best, began = np.inf, time.perf_counter()
    function(*arguments)
    while best == np.inf or time.perf_counter() < began + 0.4:
        start = time.perf_counter()
        function(*arguments)
        best = min(best, time.perf_counter() - start)
    return best


def arithmetic_limit(precision):
    matrix = RNG.random((1024, 1024)).astype(precision)
    return 2 * 1024**3 / min(seconds(np.matmul, matrix, matrix.copy()) for _ in range(10))


def memory_limit(n_bytes):
    first, second = np.zeros((2, int(n_bytes) // 8), dtype=np.float32)
    return 3 * first.nbytes / seconds(np.add, first, second, first)


def show(kernel, amount, time_taken, limit, unit):
    rate = amount / time_taken
    figures = f"{1e6 * time_taken:9.1f} us {rate / 1e9:7.1f} of {limit / 1e9:6.1f} {unit:8}"
    print(f"  {kernel:28} {figures} {rate / limit:4.0%}")


def semidefinite(n, d, k, single, double):
    """The kernels, on the root node of Gaussian noise after some rounds."""
    X, node = RNG.normal(size=(n, d)), SemidefiniteNode()
    model, labels = build_model(Problem.checked(X, k)), solve(X, k, method="heuristic").labels
    best = Incumbent(labels, model.cost(labels))
    while not node.relaxation or node.relaxation.rounds < 10:
        work_on(model, node, Limits(best, np.inf, 0.0))
    relaxation = node.relaxation
    iterate, cuts = relaxation._iterate, relaxation._slotted()
    spectrum = relaxation._tracker.next_spectrum(RNG)
    factor, settings = np.empty_like(spectrum.vectors), steps.Settings(1.0, 0.0, k - 1, True, 0.0)
    rank, level = steps.run_steps(1, 1, settings, iterate, spectrum, cuts, factor, stop_flag())
    p, n_cuts, n_slots = len(factor), len(cuts[1].slots), len(cuts[0].position)
    print(f"{n} rows, k={k}: {p} vectors, rank {rank}, {n_cuts} triangles")

    matrix = iterate.reflection, iterate.row_start
    stack = np.empty((3 * rank, n), dtype=np.float32)
    taken = seconds(track, *matrix, spectrum)
    show("track eigenvectors", 4 * n * n * p + 10 * n * p * p, taken, single, "GFLOP/s")
    taken = seconds(tangent.follow, *matrix, spectrum, level, stack, 0, rank - 1)
    show("project along the tangent", 2 * n * rank * (n + 2 * p), taken, single, "GFLOP/s")
    taken = seconds(steps.pull, iterate, factor[:rank], factor[:rank], settings, 0, n)
    show("pull and reflect", 2 * len(iterate.state) * rank, taken, single, "GFLOP/s")
    taken = seconds(hildreth.project, iterate.state, iterate.reflection, *cuts)
    limit = memory_limit(24 * n_cuts + 28 * n_slots)
    show("sweep the cuts", 76 * n_cuts + 48 * n_slots, taken, limit, "GB/s")
    Z = panels.unpack(relaxation._primal, iterate.row_start, np.ones(n, "f4"))
    taken = seconds(triangles.violated, Z, np.ones(n, "f4"), 0)
    searched = (1e-4 * Z.diagonal() < Z).mean() * n * min(n, triangles.SPAN)
    show("search for cuts", searched * 8 * triangles.WINDOW, taken, memory_limit(Z.nbytes), "GB/s")
    taken = seconds(lambda: eigenvalues(Z.astype(np.float64)))
    show("eigenvalues of a proof", 4 / 3 * n**3, taken, double, "GFLOP/s")


def others(double):
    n, d, k = 100_000, 10, 8
    blocks = blocks_of(build_model(Problem.checked(RNG.normal(size=(n, d)), k)))
    arguments = blocks, RNG.normal(size=(k, d)), np.zeros((k, 0)), np.zeros(n, dtype=int), 0, n
    print(f"{n} rows of {d} columns, k={k}")
    show("assign to centres", 3 * n * d * k, seconds(assign, *arguments), double, "GFLOP/s")

    search = Repetition(build_model(Problem.checked(RNG.normal(size=(100, 4)), 5)), "fpf", False, 0)
    search.advance(10**7)
    nodes, start = search.search.nodes, time.perf_counter()
    search.advance(10**9)
    per_node = (time.perf_counter() - start) / (search.search.nodes - nodes)
    print(f"100 rows, k=5\n  repetitive search: {1e9 * per_node:.0f} ns a node")


def main():
    with threadpool_limits(1):
        single, double = arithmetic_limit(np.float32), arithmetic_limit(np.float64)
        for shape in ((200, 4, 3), (600, 2, 8), (2000, 7, 4)):
            semidefinite(*shape, single, double)
        others(double)


if __name__ == "__main__":
    main()
