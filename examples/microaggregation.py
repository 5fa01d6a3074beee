"""Publish records so that none stands alone: each becomes the mean of a group of at least three."""

import numpy as np

from optimeans import Size, solve

# Made-up records: age, weekly hours and income in thousands.
rng = np.random.default_rng(0)
age, hours = rng.integers(20, 66, 60), rng.integers(10, 50, 60)
records = np.column_stack([age, hours, (age * hours * rng.lognormal(-3.4, 0.3, 60)).round()])

mean, deviation = records.mean(axis=0), records.std(axis=0)
result = solve((records - mean) / deviation, "any", [Size(min=3)])
published = (mean + deviation * result.centers)[result.labels]

for record, masked in zip(records[:5], published, strict=False):
    print(record, "is published as", masked.round(1))
print(
    f"\n{result.n_clusters} groups of {result.sizes.min()} to {result.sizes.max()}: {result.status}"
)
print(f"They lose {result.wcss / records.size:.2%} of the variance.")
print(f"No groups of at least three lose less than {result.lower_bound / records.size:.2%}.")
