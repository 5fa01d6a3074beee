"""Cut 40 delivery sites into compact zones, each within the load of its own van."""

import numpy as np

from optimeans import Capacity, Diameter, solve

rng = np.random.default_rng(1)
towns = np.array([[0, 0], [9, 2], [4, 8]])
sites = towns[rng.choice(3, 40, p=[0.5, 0.3, 0.2])] + rng.normal(0, 1.5, (40, 2))  # in km
parcels = rng.integers(1, 10, 40)
vans = [80, 70, 60]

result = solve(sites, len(vans), [Capacity(parcels, max=vans), Diameter(max=12)])

for zone, van in enumerate(vans):
    load = parcels[result.labels == zone].sum()
    print(f"Zone {zone}: {result.sizes[zone]} sites, {load} parcels in a van for {van}")
print(f"Status: {result.status}. The widest zone spans {result.diameter:.1f} km.")

print("\nWith three small vans:")
print(solve(sites, 3, [Capacity(parcels, max=50)]).conflict)
