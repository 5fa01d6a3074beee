"""Proofs that anyone can check. Nothing here imports the solver."""

from optimeans.certificate.checker import Verdict, verify
from optimeans.certificate.container import Certificate, read_notes

__all__ = ["Certificate", "Verdict", "read_notes", "verify"]
