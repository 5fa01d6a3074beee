"""Typed access to what a file holds. Nothing in it is believed until it has passed through here."""

import math
from typing import Any, TypeVar

import numpy as np

from optimeans.common.arrays import Floats, Ints

Kind = TypeVar("Kind")
Shape = tuple[int | None, ...]
"""None stands for any length."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ValueError(otherwise)


class Fields:
    def __init__(self, content: object) -> None:
        if not isinstance(content, dict):
            raise ValueError("the certificate is malformed: a part of it has no named fields")
        self._content = content

    def has(self, name: str) -> bool:
        return self._content.get(name) is not None

    def get(self, name: str, kind: type[Kind]) -> Kind:
        value: Any = self._content.get(name)
        self._expect(type(value) is kind, name, "is missing, or of the wrong type")
        return value  # type: ignore[no-any-return]

    def number(self, name: str) -> float:
        """At least 0, and perhaps infinite."""
        value = self._content.get(name)
        if type(value) is str and value == "inf":
            return math.inf
        value = float(value) if type(value) is int and abs(value) < 2**63 else self.get(name, float)
        self._expect(value >= 0, name, "is negative or not a number")
        return value

    def integers(self, name: str, shape: Shape, lowest: int, highest: int) -> Ints:
        values = self._array(name, "iu", shape).astype(np.int64)
        self._expect(((lowest <= values) & (values <= highest)).all(), name, "is out of range")
        return values

    def reals(self, name: str, shape: Shape, infinity: float | None = None) -> Floats:
        """Finite numbers, but for the one infinity that is allowed."""
        values = self._array(name, "f", shape).astype(np.float64)
        allowed = (
            np.isfinite(values) if infinity is None else np.isfinite(values) | (values == infinity)
        )
        self._expect(allowed.all(), name, "is not finite")
        return values

    def non_negative(self, name: str, length: int) -> Floats:
        values = self.reals(name, (length,))
        self._expect((values >= 0).all(), name, "is negative")
        return values

    def _array(self, name: str, kinds: str, shape: Shape) -> np.ndarray[Any, Any]:
        values = self.get(name, np.ndarray)
        fits = values.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, values.shape, strict=True)
        )
        self._expect(fits and values.dtype.kind in kinds, name, "has the wrong type or shape")
        return values

    @staticmethod
    def _expect(condition: object, name: str, fault: str) -> None:
        require(condition, f'the certificate is malformed: its field "{name}" {fault}')
