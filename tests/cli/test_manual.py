"""The manual's examples run, and it mentions every flag."""

import re
import shutil
from pathlib import Path

import typer

from optimeans.cli.app import app

DOCS = Path(__file__).parents[2] / "docs"


def test_the_command_line_examples_run(run, folder):
    page = (DOCS / "command-line.md").read_text()
    for name, content in re.findall(r"cat > (\S+) <<'END'\n(.*?)END\n", page, re.S):
        (folder / name).write_text(content)
    commands = re.findall(r"^optimeans (.*)", page, re.M)
    assert commands
    for command in commands:
        assert "warning" not in run(command).stderr


def test_the_readmes_three_jobs_are_proven_without_a_warning(run, folder):
    shutil.copytree(DOCS.parent / "examples", folder / "examples")
    commands = re.findall(
        r"^optimeans (.*examples/.*)", (DOCS.parent / "README.md").read_text(), re.M
    )
    assert len(commands) == 3
    for command in commands:
        outcome = run(command)
        assert "It is proven that no way" in outcome.stdout and "warning" not in outcome.stderr


def test_every_flag_is_documented():
    manual = (DOCS / "command-line.md").read_text() + (DOCS / "files.md").read_text()
    for parameter in typer.main.get_command(app).commands["solve"].params:
        assert any(name in manual for name in parameter.opts), parameter.name
