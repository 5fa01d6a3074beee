"""Proofs that anyone can check. Only `recorder` knows the solver; the rest is the checker."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from optimeans.certificate.checker import Verdict, verify
from optimeans.certificate.container import Certificate, read_notes

if TYPE_CHECKING:
    from optimeans.certificate.recorder import record, refuse_uncertifiable

__all__ = ["Certificate", "Verdict", "read_notes", "record", "refuse_uncertifiable", "verify"]


def __getattr__(name: str) -> Any:
    """The recorder loads on first use, so that checking imports none of the solver."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.recorder"), name)
