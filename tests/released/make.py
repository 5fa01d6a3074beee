"""How the files in `saved/` were made, with version 0.1.0 (commit f242c44) on the path.

Never make them anew: they stand for what users have kept. A later release adds files of its own.
"""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

import optimeans as om

os.chdir(Path(__file__).with_name("saved"))
X = np.loadtxt("rows.csv", delimiter=",", skiprows=1)
certifiable = [
    om.MustLink([(0, 3)]),
    om.CannotLink([(1, 4)]),
    om.Size(min=4, max=[7, 7, None]),
    om.Capacity(np.arange(15) % 4 + 0.5, min=7.5, max=12),
    om.Diameter(9),
    om.Split(0.3),
    om.Density(9, min_neighbors=2),
    om.Density(0.5, min_fraction=0.25),
    om.Labels(["a", "b", *[None] * 13]),
]
clash = [om.Size(min=2), om.MustLink([(0, 1), (1, 2), (7, 8)]), om.CannotLink([(0, 2)])]
weight = 1 + np.arange(15) % 3 / 2

proofs = {
    "plain": om.solve(X, 3, certificate=True, n_jobs=1),
    "equal_sizes": om.solve(X, 5, [om.Size(3, 3)], certificate=True, n_jobs=1),
    "every_kind": om.solve(X, 3, certifiable, sample_weight=weight, certificate=True, n_jobs=1),
    "infeasible": om.solve(X, 3, clash, certificate=True, n_jobs=1),
    "gap": om.solve(X, 4, [om.Size(min=3)], gap=0.5, method="sdp", certificate=True, n_jobs=1),
}
for name, result in proofs.items():
    result.certificate.save(f"{name}.proof", notes={"name": name})
    print(name, om.verify(f"{name}.proof", X).status, result.wcss, result.lower_bound)

kept = {
    "result": om.solve(X, 3, n_jobs=1),
    "every_kind": om.solve(X, 3, [*certifiable, om.Custom(len)], sample_weight=weight, n_jobs=1),
    "conflict": om.solve(X, 3, clash, n_jobs=1),
    "certified": proofs["every_kind"],
    "front": om.pareto_front(X, 4, n_jobs=1),
    "empty_front": om.pareto_front(X, 3, clash, n_jobs=1),
    "estimator": om.ExactKMeans(3, size_min=4, method=om.RBBA(ordering="nns")).fit(
        X, cannot_link=[(1, 4)]
    ),
}
for name, value in kept.items():
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value))
    print(name, value)

command = "solve rows.csv -k 3 --standardize --size-min 5 --n-jobs 1 --certificate command.proof"
subprocess.run([sys.executable, "-m", "optimeans", *command.split()], check=True)
