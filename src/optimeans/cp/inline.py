"""Helpers that are merged into their caller."""

from optimeans.jit import Function, helper


def inline(function: Function) -> Function:
    """A real call would copy each bundle of arrays word by word, at every node of the search."""
    compiled = helper(function)
    getattr(compiled, "targetoptions", {})["forceinline"] = True
    return compiled
