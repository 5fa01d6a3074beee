"""Cluster iris flowers when the species of a third of them is known."""

import numpy as np
from sklearn.datasets import load_iris
from sklearn.metrics import adjusted_rand_score

from optimeans import ExactKMeans, Labels

X, species = load_iris(return_X_y=True)
is_known = np.arange(len(X)) % 3 == 2
y = np.where(is_known, species, -1)

for title, constraints in [("No labels", []), ("A third labelled", [Labels(y)])]:
    model = ExactKMeans(3).fit(X, constraints=constraints)
    agreement = adjusted_rand_score(species[~is_known], model.labels_[~is_known])
    print(
        f"{title}: {model.result_.status}, inertia {model.inertia_:.2f}, "
        f"adjusted Rand index {agreement:.2f} on the unlabelled flowers"
    )
