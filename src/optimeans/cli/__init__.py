"""The `optimeans` command."""

from optimeans.cli.app import main

__all__ = ["main"]
