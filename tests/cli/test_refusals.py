"""Bad input gets its cause, before any search, and no file is touched."""

import sys

import pytest


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-k 7", "only 6 rows"),
        ("-k 0", "-k must be"),
        ("-k 5..2", "-k must be"),
        ("-k 2..99999999999", "too many clusters"),
        ("--columns z", "no column 'z'"),
        ("--columns name", "line 2 (data row 0), column 'name': 'ann' is not a number"),
        ("--ignore x,y,demand", "no numeric column"),
        ("--links absent.txt", "cannot read absent.txt"),
        ("--links .", "cannot read ."),
        ("--size-min 1,2,3", "--size-min has 3 entries"),
        ("-k 2..3 --size-min 1,2", "2 entries"),
        ("--size-min many", "--size-min needs a number"),
        ("--size-min 1.5", "--size-min must be a whole number"),
        ("--capacity-max 5", "COLUMN=NUMBER"),
        ("--quota-min role:boss=1", "no row has 'boss'"),
        ("--max-diameter nan", "--max-diameter"),
        ("--density-radius 1", "--density-min-neighbors"),
        ("--method best", "--method must be"),
        ("--method sdp --ordering nns", "for --method rbba"),
        ("--time-limit soon", "--time-limit"),
        ("--time-limit -1", "--time-limit must be 0 or more"),
        ("--gap 5", "--gap is a fraction"),
        ("--n-jobs 0", "--n-jobs must not"),
        ("--random-state -1", "--random-state must"),
        ("--density-radius 1 --density-min-fraction 2", "--density-min-fraction must"),
        ("--capacity-max demand=nan", "--capacity-max needs a number"),
        ("--capacity-max demnd=5", "Did you mean 'demand'?"),
        ("--group-size 3", "only one of -k and --group-size"),
        ("--missing fill", "--missing must be"),
        ("--apart iris.csv --output iris.csv", "it is an input"),
        ("--lat-lon", "--columns LATITUDE,LONGITUDE"),
        ("--lat-lon --standardize", "only one"),
        ("--encoding hex", "not a known text encoding"),
        ("--separator ab", "--separator"),
        ("--sheet one", "xlsx"),
        ("--output sites.csv", "it is an input"),
        ("--output alias.csv", "it is an input"),
        ("--certificate ./sites.csv", "it is an input"),
        ("--output a.csv --certificate a.csv", "two outputs"),
        ("--output absent/a.csv", "cannot write"),
        ("--output a.doc", "must end in"),
        ("--plot a.doc", "must end in"),
        ("-k 2..3 --plot-bounds a.png", "single -k"),
    ],
)
def test_bad_flags(run, folder, monkeypatch, flags, cause):
    monkeypatch.setattr("optimeans.cli.run._solve_each", pytest.fail)
    (folder / "alias.csv").symlink_to("sites.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = run(f"solve sites.csv -k 2 --json {flags}", status=2)
    assert cause in outcome.stderr
    assert not outcome.stdout
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give -k"),
        ("--group-size 0", "at least 1"),
        ("-k 2 --sample-weight w", "--sample-weight is zero"),
        ("-k 2 --ignore w", "the table is too large"),
        ("-k 2 --method rbba --certificate a.proof", "needs --method"),
    ],
)
def test_the_librarys_refusals_speak_of_flags(run, flags, cause):
    assert cause in run(f"solve - {flags}", status=2, input="x,w\n1,0\n1e200,0\n").stderr


def test_a_missing_file(run):
    assert "cannot read absent.csv" in run("pareto absent.csv -k 2", status=2).stderr


def test_an_impossible_latitude(run):
    outcome = run("solve - -k 1 --lat-lon", status=2, input="lat,lon\n10,20\n120,30\n")
    assert "line 3" in outcome.stderr and "not a latitude" in outcome.stderr


def test_a_plot_without_matplotlib(run, monkeypatch):
    monkeypatch.delitem(sys.modules, "optimeans.plots", raising=False)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "plot extra" in run("solve sites.csv -k 2 --plot a.png", status=2).stderr


def test_a_distance_matrix_is_a_plain_warning(run):
    outcome = run("solve - -k 2", input="a,b,c\n0,1,4\n1,0,2\n4,2,0\n")
    assert "warning: the table looks like a distance matrix" in outcome.stderr
    assert ".py" not in outcome.stderr


def test_a_warning_blames_no_single_category_of_a_quota(run):
    warning = run("solve sites.csv -k 2 --quota-min role=1 --start role").stderr
    assert "it breaks a rule of --quota-min" in warning
    assert warning.count("a rule of") == 1


def test_the_limit_on_links_counts_each_pair_once(run, folder, monkeypatch):
    monkeypatch.setattr("optimeans.files.limits.LINKS", 5)
    (folder / "apart.csv").write_text("ann,bob,cy,di\n")
    assert "too many links: 6 or more" in run("solve sites.csv -k 4 --apart apart.csv", 2).stderr


def test_the_users_text_cannot_steer_the_terminal(run, folder):
    (folder / "a.csv").write_text("[red]x[/],\x1b[2Jy,id\n1,2,\x1b[31ma\n3,5,[/b]\n")
    (folder / "links.csv").write_text("\x1b[31ma,[/b],CL\n")
    printed = run("solve a.csv -k 1 --id-column id --links links.csv", status=3).output
    printed += run("solve a.csv -k 1 --columns z", status=2).output
    assert "\x1b" not in printed
    assert "[red]x[/], \\x1b[2Jy" in printed and "[/b]" in printed


def test_an_ignored_column_marks_no_row_as_an_average(run, ask, folder):
    (folder / "stars.csv").write_text("rating,stars\nPoor,1\nAverage,3\nGood,5\n")
    assert "--ignore" in run("solve stars.csv -k 2", 2).output
    assert ask("solve stars.csv -k 2 --ignore rating")["wcss"] == 2


def test_unnamed_centres_must_have_the_columns_of_the_rows(run, folder):
    (folder / "rows.txt").write_text("0.5 0.2\n0.7 0.1\n4.5 4.2\n")
    (folder / "centres.txt").write_text("1 0.5 0.2\n2 4.4 4.1\n")
    assert "the centres need" in run("assign rows.txt --centers centres.txt", 2).output
