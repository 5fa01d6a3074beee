"""--neighbors, on the map ann - ed - bob - cy - di - flo."""

import pytest

PATH = [(0, 4), (4, 1), (1, 2), (2, 3), (3, 5)]
NAMES = ["ann", "bob", "cy", "di", "ed", "flo"]
SOLVE = "solve sites.csv -k 4 --columns x,y --neighbors"


def gal(header, ids):
    lines = [header]
    for row in reversed(range(6)):
        others = [str(ids[sum(pair) - row]) for pair in PATH if row in pair]
        lines += [f"{ids[row]} {len(others)}", " ".join(others)]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("map.txt", "\n".join(f"{i} {j}" for i, j in PATH)),
        ("map.csv", "focal,neighbor\n" + "\n".join(f"{NAMES[i]},{NAMES[j]}" for i, j in PATH)),
        ("map.gal", gal("6", range(6))),
        ("map.gal", gal("6", range(1, 7))),
        ("map.GAL", gal("0 6 sites name", NAMES)),
    ],
)
def test_each_form_gives_the_same_regions(ask, folder, name, text):
    (folder / name).write_text(text)
    answer = ask(f"{SOLVE} {name}")
    assert (answer["status"], answer["labels"]) == ("optimal", [0, 1, 1, 1, 2, 3])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("map.txt", "0 4 1\n4 2 1", "one pair of neighbours"),
        ("map.txt", "ann,ed\nann,zed", "line 2"),
        ("map.gal", "", "begins with its count of areas"),
        ("map.gal", gal("7", range(6)), "announces 7 areas and lists 6"),
        ("map.gal", gal("6", range(6))[:-2], "ends among the neighbours of"),
        ("map.gal", gal("6", range(6))[:-1] + "9", "is not an area"),
        ("map.gal", gal("6", range(2, 8)), "--id-column"),
        ("map.gal", "6\nann bob", "lacks its count"),
    ],
)
def test_an_error_names_the_file_and_the_cause(run, folder, name, text, words):
    (folder / name).write_text(text)
    error = " ".join(run(f"{SOLVE} {name}", status=2).stderr.split())
    assert name in error and words in error


def test_an_island_is_named(run, folder):
    (folder / "map.csv").write_text("ann,bob\nbob,cy\ncy,di\ndi,ed")
    said = run("solve sites.csv -k 2 --columns x,y --size-min 2 --neighbors map.csv", 3).output
    assert "with an island: row flo (--neighbors map.csv)" in said


def test_a_skipped_row_leaves_the_map(run, ask, folder):
    (folder / "line.csv").write_text("x,y\n0,0\n1,\n5,0\n6,0\n9,0")
    (folder / "map.txt").write_text("0 1\n1 2\n2 4\n4 3")
    command = "solve line.csv -k 2 --missing skip --neighbors map.txt"
    assert ask(command)["labels"] == [0, None, 1, 1, 1]
    assert "no region runs through them" in run(command).stderr
    assert "cannot hold --neighbors" in run(f"{command} --certificate proof", 2).stderr
