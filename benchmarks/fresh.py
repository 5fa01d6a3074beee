"""Write an unseen variant of a suite, for run.py: a gain that is not there was only tuning.

Cases with links get as many new ones, drawn from the data's classes. Those with a size for each
cluster get other sizes. The rest get another k, with their sizes and capacity scaled to suit. There
are no reference values, so run.py checks only that each partition meets its constraints and has the
stated WCSS.
"""

import argparse
import csv
import math
from pathlib import Path

import numpy as np
from suite import add_suite_arguments, chosen_cases, read_data


def draw_links(classes, count, same_class, rng):
    first, second = np.triu_indices(len(classes), 1)
    eligible = np.flatnonzero((classes[first] == classes[second]) == same_class)
    return [(first[i], second[i]) for i in rng.choice(eligible, count, replace=False)]


def with_other_sizes(case, rng):
    """Each row's cluster is drawn again, with the old sizes as odds. None is left empty."""
    old = np.array(case.size_max)
    sizes = " ".join(map(str, 1 + rng.multinomial(old.sum() - case.k, old / old.sum())))
    named = {"name": f"{case.name}-resized", "data": case.data, "k": case.k}
    return named | {"size_min": sizes, "size_max": sizes}


def variant(case, folder, k_step, rng):
    if case.has_sizes_for_each:
        return with_other_sizes(case, rng)
    neighbors = f"{case.name}-neighbors.txt" if case.neighbors else ""
    if neighbors:
        np.savetxt(folder / neighbors, case.neighbors, "%d")
    links, k = "", max(2, case.k + k_step)
    if case.must_link or case.cannot_link:
        links, k, classes = f"{case.name}.txt", case.k, read_data(case.data).classes
        if classes is None:
            raise SystemExit(f"cannot draw links for {case.name}: its data has no class column")
        lines = [
            f"{kind} {i} {j}\n"
            for kind, old in (("ML", case.must_link), ("CL", case.cannot_link))
            for i, j in draw_links(classes, len(old), kind == "ML", rng)
        ]
        (folder / links).write_text("".join(lines))
    return {
        "name": f"{case.name}-redrawn" if links else f"{case.name}-at-k{k}",
        "data": case.data,
        "k": k,
        "links": links,
        "size_min": case.size_min and case.size_min * case.k // k,
        "size_max": case.size_max and math.ceil(case.size_max * case.k / k),
        "capacity": case.capacity and case.capacity * case.k / k,
        "max_diameter": case.max_diameter,
        "min_split": case.min_split,
        "neighbors": neighbors,
    }


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_arguments(parser)
    parser.add_argument("--into", type=Path, required=True, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--k-step", type=int, default=1, help="what to add to k")
    options = parser.parse_args(arguments)
    cases = chosen_cases(parser, options)
    rng = np.random.default_rng(options.seed)
    options.into.mkdir(parents=True, exist_ok=True)
    lines = [variant(case, options.into, options.k_step, rng) for case in cases]
    with (options.into / "fresh.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, max(lines, key=len))
        writer.writeheader()
        writer.writerows(lines)
    print(f"wrote {len(lines)} cases to {file.name}")


if __name__ == "__main__":
    main()
