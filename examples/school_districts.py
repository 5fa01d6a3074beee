"""Join 30 wards into four districts of similar wards, each in one piece and with enough pupils."""

import numpy as np
from sklearn.feature_extraction.image import grid_to_graph

from optimeans import Capacity, Connected, solve

rng = np.random.default_rng(0)
north, east = np.divmod(np.arange(30), 6)
wards = np.column_stack([np.sin(east), np.cos(north)]) + rng.normal(0, 0.3, (30, 2))  # two scores
pupils = rng.integers(50, 150, 30)
borders = grid_to_graph(5, 6).tolil()

result = solve(wards, 4, [Connected(borders), Capacity(pupils, min=500)])
print(result.labels.reshape(5, 6))
print(f"Status: {result.status}. Pupils: {np.bincount(result.labels, pupils).astype(int)}")

print("\nWithout the bridge to the last ward:")
borders[29, :] = borders[:, 29] = 0
print(solve(wards, 4, [Connected(borders), Capacity(pupils, min=500)]).conflict)
