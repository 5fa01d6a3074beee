"""Draw docs/peers.png from the saved output of run.py on paper.csv and on many.csv."""

import argparse
import csv
import re
import statistics
from pathlib import Path

import matplotlib.pyplot as plt

OURS, THEIRS = "#0072b2", "#d55e00"


def proofs(output):
    """For each proven case: the seconds, and those that are published, if any."""
    pattern = r"^(\S+) +optimal +\S+ +\S+ +(\S+)(?:.*published in ([\d.]+) s)?"
    found = re.findall(pattern, output.read_text(), re.MULTILINE)
    return {name: (float(ours), float(theirs or "nan")) for name, ours, theirs in found}


def draw_paper(ax, ours, peer):
    finished = [float(seconds) for seconds in peer.values() if not seconds.endswith("+")]
    for times, label, color in (ours.values(), "optimeans", OURS), (finished, "CPRBBA", THEIRS):
        ax.step([*sorted(times), 20], [*range(1, len(times) + 1), len(times)], color, where="post")
        ax.text(19, len(times) + 2, label, color=color, ha="right")
    ax.set(xscale="log", xlabel="seconds", ylabel="cases proven", ylim=(0, 1.1 * len(peer)))
    ax.set_title(f"The {len(peer)} cases of Guns et al. (2016)", loc="left")


def draw_maps(ax, runs):
    runs = {name: times for name, times in runs.items() if times[1] > 0}
    ours, theirs = zip(*runs.values(), strict=True)
    ax.hlines(list(runs), ours, theirs, "0.85", zorder=0)
    ax.scatter(ours, list(runs), color=OURS, label="optimeans")
    ax.scatter(theirs, list(runs), color=THEIRS, label="Sudoso and Aloise (2024), as published")
    ax.set(xscale="log", xlabel="seconds", ylim=(len(runs) - 0.5, -1.8))
    ax.legend(loc="upper left", ncols=2, frameon=False, fontsize="small", columnspacing=0.5)
    ax.set_title("Maps of 535 to 3,795 points", loc="left")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("paper", "many"):
        parser.add_argument(name, type=Path, help=f"what run.py printed for {name}.csv")
    parser.add_argument("cprbba", type=Path, help="name and seconds; 20+ is a time-out")
    options = parser.parse_args()
    ours = {name: seconds for name, (seconds, _) in proofs(options.paper).items()}
    with options.cprbba.open(newline="") as file:
        peer = {line["name"]: line["seconds"] for line in csv.DictReader(file)}
    figure, axes = plt.subplots(1, 2, figsize=(10, 3), layout="constrained")
    draw_paper(axes[0], ours, peer)
    draw_maps(axes[1], proofs(options.many))
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "peers.png", dpi=110)
    slow = {name: s for name, text in peer.items() if (s := float(text.rstrip("+"))) > 1}
    mean = statistics.geometric_mean(seconds / ours[name] for name, seconds in slow.items())
    print(f"speed-up on the {len(slow)} cases where CPRBBA needs over 1 s: {mean:.0f}")


if __name__ == "__main__":
    main()
