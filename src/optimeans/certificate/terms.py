"""The terms of a claim: constraints as a file states them, in words, and against the user's own."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from optimeans.certificate.fields import Fields, require
from optimeans.common.arrays import Floats, Ints

KINDS = ("MustLink", "CannotLink", "Labels", "Size", "Capacity", "Diameter", "Split", "Density")
_NUMBERS = {
    "Diameter": ("max",),
    "Split": ("min",),
    "Density": ("radius", "min_neighbors", "min_fraction"),
}


class Term(NamedTuple):
    """One constraint, with fields of the right types, shapes and ranges."""

    kind: str
    fields: dict[str, Any]

    @classmethod
    def read(cls, content: object, n: int, k: int) -> "Term":
        given = Fields(content)
        kind = given.get("kind", str)
        require(kind in KINDS, f"this optimeans does not know the constraint {kind[:40]!a}")
        fields: dict[str, Any] = {name: given.number(name) for name in _NUMBERS.get(kind, ())}
        if kind in ("MustLink", "CannotLink"):
            fields["pairs"] = given.integers("pairs", (None, 2), 0, n - 1)
        if kind == "Labels":
            fields["classes"] = given.integers("classes", (n,), -1, n - 1)
        if kind == "Capacity":
            fields["values"] = given.reals("values", (n,))
        if kind in ("Size", "Capacity"):
            fields["min"] = given.reals("min", (k,), -np.inf)
            fields["max"] = given.reals("max", (k,), np.inf)
        return cls(kind, fields)

    def words(self, most: int | None) -> str:
        """With lists cut to `most` entries. No text from the file is repeated."""
        said = []
        for name, value in self.fields.items():
            if name == "classes" and most:
                known = value[value >= 0]
                classes = len(np.unique(known))
                said.append(f"{len(known)} of {len(value)} rows known, in {classes} classes")
            elif name in ("pairs", "classes", "values"):
                said.append(_listed(value, most))
            elif self.kind in ("Size", "Capacity"):
                if np.isfinite(value).any():
                    alike = (value == value[0]).all()
                    said.append(f"{name}={_plain(value[0]) if alike else _listed(value, None)}")
            elif name == "radius":
                said.append(str(value))
            elif self.kind != "Density":
                said.append(f"{name}={value}")
            elif value:
                said.append(f"{name}={_plain(np.array(value))}")
        return f"{self.kind}({', '.join(said) or 'unbounded'})"


def in_words(terms: Iterable[Term], weight: Floats, most: int | None) -> tuple[str, ...]:
    weighted = [f"sample_weight({_listed(weight, most)})"] if (weight != 1).any() else []
    return (*(term.words(most) for term in terms), *weighted)


def _plain(entry: Floats | Ints) -> str:
    return str(tuple(entry.tolist())) if entry.ndim else str(entry.item()).removesuffix(".0")


def _listed(entries: Floats | Ints, most: int | None) -> str:
    shown = [_plain(entry) for entry in entries[:most]]
    more = [f"... {len(entries) - len(shown)} more"] * (len(entries) > len(shown))
    return f"[{', '.join(shown + more)}]"


def stated(constraint: Any, X: Floats, k: int) -> dict[str, Any]:
    """A constraint object as a file holds it. It is known by name, so that none is imported."""
    kind = type(constraint).__name__
    if not hasattr(constraint, "requirements"):
        raise TypeError(f"constraints must be objects such as Size(min=10), not {constraint!r}")
    built_in = kind in KINDS and type(constraint).__module__.startswith("optimeans.")
    require(built_in, f"a certificate holds only the built-in constraints, not {kind}")
    constraint.validate(len(X), k)
    content: dict[str, Any] = {"kind": kind}
    for name in _NUMBERS.get(kind, ()):
        content[name] = stated_number(getattr(constraint, name) or 0)
    if kind in ("MustLink", "CannotLink"):
        content["pairs"] = constraint.pairs.astype(np.int32)
    if kind == "Labels":
        first_of_class, row = next(constraint.requirements(X, k)).pairs.T
        content["classes"] = np.full(len(X), -1, dtype=np.int32)
        content["classes"][row] = first_of_class
    if kind in ("Size", "Capacity"):
        for side, absent in (("min", -np.inf), ("max", np.inf)):
            bound = getattr(constraint, side)
            content[side] = np.full(k, absent if bound is None else bound, float)
    if kind == "Capacity":
        content["values"] = constraint.values
    return content


def stated_number(value: float) -> float | str:
    """JSON has no infinity."""
    return "inf" if value == np.inf else float(value)


def require_the_same(terms: Iterable[Term], constraints: object, X: Floats, k: int) -> None:
    """Order and repeats do not matter, nor how pairs and bounds are shared out among objects."""
    listed = constraints if isinstance(constraints, Iterable) else [constraints]
    yours = _demands(Term.read(stated(constraint, X, k), len(X), k) for constraint in listed)
    its = _demands(terms)
    for some, others, fault in ((yours, its, "lacks your"), (its, yours, "adds")):
        for demand, term in some.items():
            if demand not in others:
                words = term.words(most=6)
                raise ValueError(f"the certificate is about other constraints: it {fault} {words}")


def _demands(terms: Iterable[Term]) -> dict[Hashable, Term]:
    """Each single thing that is asked, with a term that asks it."""
    demands: dict[Hashable, Term] = {}
    for term in terms:
        kind, fields = term
        if "pairs" in fields:
            for pair in np.unique(np.sort(fields["pairs"]), axis=0):
                demands[kind, *pair.tolist()] = Term(kind, {"pairs": pair[None]})
        elif kind == "Labels":
            _, first, which = np.unique(fields["classes"], return_index=True, return_inverse=True)
            demands[kind, np.where(fields["classes"] < 0, -1, first[which]).tobytes()] = term
        elif kind in _NUMBERS:
            demands[kind, *fields.values()] = term
        else:
            values = (fields["values"] + 0.0).tobytes() if kind == "Capacity" else None
            for side in ("min", "max"):
                if np.isfinite(fields[side]).any():
                    demands[values, side, (fields[side] + 0.0).tobytes()] = term
    return demands
