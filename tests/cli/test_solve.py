"""Each flag reaches the solver with the meaning that the user gave it."""

import itertools

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics.pairwise import haversine_distances

import optimeans
from optimeans import Capacity, Density, Diameter, Labels, Size, Split

SITES = "solve sites.csv -k 2 --columns x,y"
DEMAND, LEADS = [5, 1, 1, 1, 1, 1], np.array([1, 1, 0, 0, 0, 0])


def test_json_has_the_names_of_a_result(ask):
    answer = ask("solve iris.csv -k 3")
    assert (answer["status"], answer["stop_reason"]) == ("optimal", "proof")
    assert answer["wcss"] == pytest.approx(78.851441)
    assert answer["lower_bound"] <= answer["wcss"] and answer["gap"] <= 1e-8
    assert np.bincount(answer["labels"]).tolist() == answer["sizes"] == [50, 62, 38]
    assert np.shape(answer["centers"]) == (3, 4)
    assert 0 < answer["split"] < answer["diameter"]
    assert answer["conflict"] is answer["certificate"] is None


def test_the_summary_says_which_columns_were_used(run):
    printed = run("solve sites.csv -k 2 --capacity-max demand=5 --ignore y").stdout
    assert "Columns used x\n" in printed
    assert "name (text), y (ignored), demand (a capacity), role (text), known (text)" in printed
    assert "total 'demand' at most 5" in printed and "optimal" in printed


@pytest.mark.parametrize(
    ("flags", "constraints"),
    [
        ("--size-min 3", [Size(min=3)]),
        ("--size-max 1,none", [Size(max=[1, None])]),
        ("--capacity-max demand=6", [Capacity(DEMAND, max=6)]),
        ("--capacity-min demand=1,9", [Capacity(DEMAND, min=[1, 9])]),
        (
            "--capacity-min demand=3 --capacity-min y=1.5",
            [Capacity(DEMAND, min=3), Capacity([0, 0, 1, 1.5, 0, 1], min=1.5)],
        ),
        ("--quota-min role:lead=1", [Capacity(LEADS, min=1)]),
        ("--quota-min role=1", [Capacity(LEADS, min=1), Capacity(1 - LEADS, min=1)]),
        ("--quota-max role:lead=1", [Capacity(LEADS, max=1)]),
        ("--labels known", [Labels([0, -1, -1, 1, 1, -1])]),
        ("--max-diameter 1.5", [Diameter(1.5)]),
        ("--min-split 9.5", [Split(9.5)]),
        ("--density-radius 10 --density-min-neighbors 2", [Density(10, 2)]),
        ("--density-radius 10 --density-min-fraction 0.3", [Density(10, min_fraction=0.3)]),
    ],
)
def test_constraint_flags_match_the_library(ask, flags, constraints):
    X = pd.read_csv("sites.csv")[["x", "y"]]
    expected = optimeans.solve(X, 2, constraints)
    assert expected.wcss > optimeans.solve(X, 2).wcss
    answer = ask(f"{SITES} {flags}", status=0 if expected.status == "optimal" else 3)
    assert answer["status"] == expected.status
    assert (answer["wcss"] or np.inf) == pytest.approx(expected.wcss)


@pytest.mark.parametrize(
    "flags",
    [
        "--method sdp",
        "--method heuristic --random-state 3",
        "--ordering nns --model local --n-jobs 1",
        "--time-limit none --gap 1e-6",
    ],
)
def test_search_flags_and_weights(ask, flags):
    expected = optimeans.solve(pd.read_csv("sites.csv")[["x", "y"]], 2, sample_weight=DEMAND)
    answer = ask(f"solve sites.csv -k 2 --sample-weight demand {flags}")
    assert answer["wcss"] == pytest.approx(expected.wcss)


def test_standard_input_without_a_header_and_links(ask, folder):
    (folder / "links.txt").write_text("CL 0 2\n1 2 -1\n")
    assert ask("solve - -k 2 --links links.txt", input="0\n10\n5\n")["wcss"] == 50


def test_a_conflict_names_ids_and_writes_nothing(run, ask, folder):
    (folder / "links.csv").write_text("a,b,kind\nann,bob,ML\nbob,cy,ML\nann,cy,CL\ned,flo,ML\n")
    command = f"{SITES} --id-column name --links links.csv --output out.csv"
    answer = ask(command, status=3)
    assert answer["labels"] is answer["wcss"] is answer["lower_bound"] is None
    for conflict in (answer["conflict"], run(command, status=3).stdout):
        assert "ann" in conflict and "cy" in conflict and "flo" not in conflict
    assert not (folder / "out.csv").exists()


def test_a_conflict_names_the_column_of_a_capacity(ask):
    conflict = ask(f"{SITES} --capacity-max demand=4 --quota-max role=4", status=3)["conflict"]
    assert "'demand'" in conflict and "'role'" not in conflict


def test_nothing_found_in_time(ask):
    assert ask("solve iris.csv -k 3 --time-limit 0", status=4)["status"] == "unknown"


def test_one_cluster_has_no_split_in_json(ask):
    assert ask("solve sites.csv -k 1")["split"] is None


def test_standardize_forgets_units_and_restores_centres(ask):
    frame = pd.read_csv("sites.csv")[["x", "y"]].assign(same=0.1)
    frame.assign(y=frame.y * 1e200).to_csv("scaled.csv", index=False)
    answer = ask("solve scaled.csv -k 2 --standardize")
    expected = optimeans.solve((frame[["x", "y"]]) / frame[["x", "y"]].std(ddof=0), 2)
    assert answer["wcss"] == pytest.approx(expected.wcss)
    centers = pd.read_csv("scaled.csv").groupby(np.array(answer["labels"])).mean()
    assert np.allclose(answer["centers"], centers)


def test_lat_lon_thresholds_are_kilometres_along_the_surface(ask):
    places = np.array([[-17, 179], [-18, -179], [35, 139], [51, 0], [48, 2]])
    pd.DataFrame({"Lon": places[:, 1], "size": 3, "lat": places[:, 0]}).to_csv("a.csv", index=False)
    km = 6371.0088 * haversine_distances(np.radians(places))
    command = "solve a.csv -k 2 --lat-lon"
    answer = ask(command)
    same = np.equal.outer(answer["labels"], answer["labels"])
    assert same[0].tolist() == [True, True, True, False, False]
    diameter, split = km[same].max(), km[~same].min()
    assert (answer["diameter"], answer["split"]) == pytest.approx((diameter, split))
    assert answer["centers"][answer["labels"][3]] == pytest.approx([49.5, 1.03], abs=0.01)
    for flag, limit, stricter in (("--max-diameter", diameter, -1), ("--min-split", split, 1)):
        assert ask(f"{command} {flag} {limit}")["wcss"] == answer["wcss"]
        assert ask(f"{command} {flag} {limit + stricter}", status=3)["labels"] is None


def test_an_elbow_table(run, ask):
    command = "solve sites.csv -k 1..4 --columns x,y --size-min 2"
    results = ask(f"{command} --output out.csv")["results"]
    assert [result["status"] for result in results] == ["optimal"] * 3 + ["infeasible"]
    assert pd.read_csv("out.csv").cluster_k3.tolist() == results[2]["labels"]
    assert run(command).stdout.count("optimal") == 3


def test_a_front(run, ask):
    command = "pareto iris.csv -k 3 --size-min 40 --columns a,c --skip-rows 2..11"
    front = ask(f"{command} --output out.xlsx")
    assert front["complete"] and len(front["results"]) > 1
    for before, after in itertools.pairwise(front["results"]):
        assert before["split"] < after["split"] and before["wcss"] < after["wcss"]
    assert pd.read_excel("out.xlsx").cluster_2.tolist() == front["results"][1]["labels"]
    assert "complete and proven" in run(command).stdout


def test_an_empty_front_says_why(run, ask):
    command = "pareto sites.csv -k 2 --size-min 4"
    front = ask(command, status=3)
    assert front["results"] == [] and "size at least 4" in front["conflict"]
    assert "infeasible" in run(command, status=3).stdout


def test_a_long_table_skips_split_and_diameter_unless_asked(ask, monkeypatch):
    monkeypatch.setattr("optimeans.solver.result._QUICK_OPERATIONS", 5)
    assert ask(SITES)["diameter"] is None
    assert ask(f"{SITES} --distances")["diameter"] == pytest.approx(np.hypot(1, 1.5))


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        (f"{SITES} --plot", "a.png", b"\x89PNG"),
        (f"{SITES} --plot-bounds", "a.svg", b"<?xml"),
        ("solve sites.csv -k 1..3 --plot", "a.PDF", b"%PDF"),
        ("pareto sites.csv -k 3 --plot", "a.png", b"\x89PNG"),
    ],
)
def test_pictures_are_written(run, folder, command, name, start):
    run(f"{command} {name}")
    assert (folder / name).read_bytes().startswith(start)
