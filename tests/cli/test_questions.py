"""Distances, a free number of clusters, fixed centres and a start, from the command line."""

import pytest

TIMES = "a,0,1,9,8\nb,2,0,9,9\nc,9,9,0,3\nd,8,9,3,0\n"
BARE = "".join(line[2:] + "\n" for line in TIMES.splitlines())
DISTANCES = "solve times.csv -k 2 --metric precomputed"


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        TIMES,
        "a,b,c,d\n" + BARE,
        ",a,b,c,d\n" + TIMES,
        "to,d,a,b,c\na,8,,1,9\nb,9,2,,9\nc,3,9,9,\nd,,8,9,3\n",
        ",11,25,37,42\n11,0,1,9,8\n25,2,0,9,9\n37,9,9,0,3\n42,8,9,3,0\n",
    ],
)
def test_a_table_of_distances_with_or_without_names(ask, folder, text):
    (folder / "times.csv").write_text(text)
    answer = ask(DISTANCES)
    assert (answer["status"], answer["labels"]) == ("optimal", [0, 0, 1, 1])
    assert (answer["centers"], answer["medoids"], answer["diameter"]) == (None, [0, 2], 3)
    assert answer["wcss"] == pytest.approx((2.5 + 9) / 2)


def test_attributes_are_matched_by_name_and_written_back(run, folder):
    (folder / "times.csv").write_text(",a,b,c,d\n" + TIMES)
    (folder / "stops.csv").write_text("stop,load\nd,1\nb,5\na,5\nc,1\n")
    outputs = "-o out.csv --plot out.svg --centers-output hubs.csv"
    printed = run(f"{DISTANCES} --attributes stops.csv --capacity-max load=6 {outputs}").stdout
    assert "Medoid" in printed and "d, a" in printed
    assert (folder / "out.csv").read_text().split() == [
        "stop,load,cluster", "d,1,0", "b,5,1", "a,5,0", "c,1,1"
    ]  # fmt: skip
    assert "coordinate 1" in (folder / "out.svg").read_text()
    assigned = run("assign times.csv --metric precomputed --centers hubs.csv -o out.html").stdout
    assert "assign these 4 rows to the 2 centres" in assigned


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (",a,b,c,d\n" + TIMES.replace("2", "-2"), "", "line 3 (data row 1), column 'a': the dist"),
        (",a,b,c,d\n" + TIMES.replace("9,3,0", ",3,0"), "", "line 5 (data row 3), column 'b'"),
        (",a,b,c,d\n" + TIMES + "e,1,1,1,1\n", "", "line 6 (data row 4) has no column"),
        (TIMES, "--capacity-max load=3", "--attributes FILE"),
        (TIMES, "--standardize", "--standardize is for coordinates"),
        (TIMES, "--certificate proof", "a certificate cannot hold --metric precomputed"),
    ],
)
def test_bad_distances(run, folder, text, flags, words):
    (folder / "times.csv").write_text(text)
    assert words in run(f"{DISTANCES} {flags}", 2).stderr


def test_the_fewest_and_any_number(run, ask):
    fewest = "solve sites.csv -k fewest --capacity-max demand=5"
    assert (ask(fewest)["n_clusters"], ask(fewest)["fewest_possible"]) == (2, 2)
    assert "It is proven that no fewer groups will do." in run(f"{fewest} -o out.xlsx").stdout
    assert ask("solve sites.csv -k any --columns x,y --size-min 2")["sizes"] == [2, 2, 2]
    refused = run("solve sites.csv -k fewest --capacity-max demand=4", 3).stdout
    assert "any number of groups" in refused and "row ann has at least 5" in refused
    assert "such as --size-min 3" in run("solve sites.csv -k any --columns x,y").stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--equal-sizes", "needs a number for -k"),
        ("--size-max 3,3", "-k must be a number"),
        ("--certificate proof", "a certificate cannot hold -k fewest"),
    ],
)
def test_what_needs_a_number(run, flags, words):
    assert words in run(f"solve sites.csv -k fewest {flags}", 2).stderr


@pytest.mark.parametrize("units", ["", "--standardize"])
def test_centres_that_were_written_give_the_same_clusters(ask, units):
    solved = ask(f"solve sites.csv -k 2 --columns x,y {units} --centers-output centres.csv")
    assigned = ask(f"assign sites.csv --columns x,y {units} --centers centres.csv")
    assert assigned["labels"] == solved["labels"]
    assert assigned["wcss"] == pytest.approx(solved["wcss"])


def test_named_depots_of_which_one_stays_empty(run, folder):
    (folder / "depots.csv").write_text("depot,y,x\nwest,0,0\neast,0,9\nmoon,80,80\n")
    command = "assign sites.csv --columns x,y --centers depots.csv"
    lines = run(f"{command} --size-max 3 --plot out.png -o out.xlsx").stdout.splitlines()
    sizes = [line.split()[1:3] for line in lines if "(max 3)" in line]
    assert sizes == [["west", "3"], ["east", "3"], ["moon", "0"]]
    assert "at most 3 rows in all" in run(f"{command} --size-max 1", 3).stdout
    assert "row 0 has no" not in run(f"{command} --start known").stderr
    assert "need the columns" in run("assign sites.csv --centers depots.csv", 2).stderr


def test_a_start_from_an_earlier_output(run, ask):
    first = ask("solve sites.csv -k 2 --columns x,y -o out.csv")
    again = ask("solve out.csv -k 2 --ignore demand --start cluster --time-limit 0")
    assert again["start_wcss"] == again["wcss"] == pytest.approx(first["wcss"])
    assert "the result is" in run("solve sites.csv -k 2 --start role").stdout
    assert "--start is taken only as a hint" in run("solve sites.csv -k 3 --start role").stderr
