"""Certificates straight from one engine, so that a test decides where it stops."""

import numpy as np
from support import engines
from support.enumeration import MIXED

from optimeans.certificate.container import read
from optimeans.engines.protocol import Incumbent, Request
from optimeans.engines.semidefinite.engine import SemidefiniteEngine
from optimeans.model import Problem, build_model
from optimeans.solver.recorder import record

CERTIFIABLE = tuple(kind for kind in MIXED if kind != "custom")


def certify(case, path, slices=5000, kind=SemidefiniteEngine):
    """Save a certificate after at most that many short slices of work, and return its content."""
    problem = Problem.checked(*case)
    model = build_model(problem)
    engine = kind(Request(certificate=True))
    engine.slice_effort = 0.005
    *_, best = Incumbent(), *engines.slices(engine, model, slices)
    labels = None if best.labels is None else best.labels[model.block_of_row]
    wcss = np.inf if labels is None else problem.centers_and_wcss(labels)[1]
    bound = min(wcss, engine.lower_bound * model.unit)
    record(problem, model, engine.tree, labels, wcss, bound).save(path)
    return read(path)
