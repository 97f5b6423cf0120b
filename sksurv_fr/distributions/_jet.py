"""Exact first and second derivatives of NumPy formulas, by the chain rule.

A family writes its hazard once. Called on arrays the formula gives values; called on jets it
also gives the derivatives that Newton's method and the delta method need.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import special

Number: TypeAlias = Any  # a float, an array or a Jet


def _times(a: Any, b: Any) -> Any:
    """Multiply, sparing a pass over an array when a factor is the constant 1."""
    if type(b) is float and b == 1.0:
        return a
    return b if type(a) is float and a == 1.0 else a * b


def _accumulate(into: dict[Any, Any], key: Any, term: Any) -> None:
    into[key] = into[key] + term if key in into else term


class Jet:
    """A value with its derivatives: `first[i]`, and `second[i, j]` for i <= j. Absent is zero."""

    __slots__ = ("first", "log", "second", "value")

    def __init__(self, value: Any, first: dict[int, Any], second: dict[tuple[int, int], Any]):
        self.value, self.first, self.second = value, first, second
        self.log: Jet | None = None  # set by exp, so that log(exp(x)) is x, exact and free

    @classmethod
    def variable(cls, value: Any, index: int) -> "Jet":
        return cls(value, {index: 1.0}, {})

    def chain(self, value: Any, slope: Any, curvature: Any = None) -> "Jet":
        """Apply a function, given its value and two derivatives here."""
        result = Jet(
            value,
            {i: _times(slope, d) for i, d in self.first.items()},
            {ij: _times(slope, d) for ij, d in self.second.items()},
        )
        if curvature is not None:
            for i, along_i in self.first.items():
                bent = _times(curvature, along_i)
                for j, along_j in self.first.items():
                    if i <= j:
                        _accumulate(result.second, (i, j), _times(bent, along_j))
        return result

    def _add_cross_terms(self, a: "Jet", b: "Jet", factor: Any) -> "Jet":
        for i, along_a in a.first.items():
            for j, along_b in b.first.items():
                term = _times(_times(factor, along_a), along_b)
                _accumulate(self.second, (min(i, j), max(i, j)), 2 * term if i == j else term)
        return self

    def __add__(self, other: Number) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        total = Jet(self.value + other.value, dict(self.first), dict(self.second))
        for i, d in other.first.items():
            _accumulate(total.first, i, d)
        for ij, d in other.second.items():
            _accumulate(total.second, ij, d)
        return total

    def __mul__(self, other: Number) -> "Jet":
        if not isinstance(other, Jet):
            return self.chain(self.value * other, other)
        product = self.chain(self.value * other.value, other.value)
        linear = other.chain(0.0, self.value)
        return (product + linear)._add_cross_terms(self, other, 1.0)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Jet":
        return self.chain(-self.value, -1.0)

    def __sub__(self, other: Number) -> "Jet":
        return self + -other

    def __rsub__(self, other: Number) -> "Jet":
        return -self + other

    def __truediv__(self, other: Number) -> "Jet":
        return self * (1 / other)

    def __rtruediv__(self, other: Number) -> "Jet":
        inverse = 1 / self.value
        return self.chain(inverse, -(inverse**2), 2 * inverse**3) * other

    def __pow__(self, power: Number) -> "Jet":
        if isinstance(power, Jet):
            return _exp(power * _log(self))
        x = self.value
        curvature = None if np.all(power == 1) else power * (power - 1) * x ** (power - 2)
        return self.chain(x**power, power * x ** (power - 1), curvature)

    def __rpow__(self, base: Number) -> "Jet":
        return _exp(self * np.log(base))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options:
            if ufunc in _UNARY:
                return _UNARY[ufunc](self)
            if ufunc in _OPERATORS:
                a, b = inputs
                name = _OPERATORS[ufunc]
                return getattr(a, f"__{name}__")(b) if a is self else getattr(b, f"__r{name}__")(a)
        known = ", ".join(function.__name__ for function in _UNARY)
        raise TypeError(
            f"A family's formula cannot be differentiated through {ufunc.__name__}. "
            f"Write it with arithmetic and {known}."
        )


def value_of(x: Number) -> Any:
    return x.value if isinstance(x, Jet) else x


def _lift(x: Number) -> Jet:
    return x if isinstance(x, Jet) else Jet(x, {}, {})


def chain_two(
    a: Number, b: Number, value: Any, slopes: tuple[Any, Any], curvatures: tuple[Any, Any, Any]
) -> Jet:
    """Apply a function of two arguments, given its derivatives in (a, b) and (aa, ab, bb)."""
    a, b = _lift(a), _lift(b)
    both = a.chain(value, slopes[0], curvatures[0]) + b.chain(0.0, slopes[1], curvatures[2])
    return both._add_cross_terms(a, b, curvatures[1])


def where(condition: Any, a: Number, b: Number) -> Number:
    """Select between two formulas; a NaN in the one not selected does no harm."""
    if not (isinstance(a, Jet) or isinstance(b, Jet)):
        return np.where(condition, a, b)
    a, b = _lift(a), _lift(b)

    def select(x: dict[Any, Any], y: dict[Any, Any]) -> dict[Any, Any]:
        return {key: np.where(condition, x.get(key, 0.0), y.get(key, 0.0)) for key in x | y}

    value = np.where(condition, a.value, b.value)
    return Jet(value, select(a.first, b.first), select(a.second, b.second))


def _exp(x: Jet) -> Jet:
    value = np.exp(x.value)
    result = x.chain(value, value, value)
    result.log = x
    return result


def _log(x: Jet) -> Jet:
    if x.log is not None:
        return x.log
    slope = 1 / x.value
    return x.chain(np.log(x.value), slope, -(slope**2))


def _expm1(x: Jet) -> Jet:
    slope = np.exp(x.value)
    return x.chain(np.expm1(x.value), slope, slope)


def _log1p(x: Jet) -> Jet:
    slope = 1 / (1 + x.value)
    return x.chain(np.log1p(x.value), slope, -(slope**2))


def _expit(x: Jet) -> Jet:
    up, down = special.expit(x.value), special.expit(-x.value)
    return x.chain(up, up * down, up * down * (down - up))


def _log_expit(x: Jet) -> Jet:
    down = special.expit(-x.value)
    return x.chain(special.log_expit(x.value), down, -down * special.expit(x.value))


def _log_ndtr(x: Jet) -> Jet:
    slope = np.sqrt(2 / np.pi) / special.erfcx(-x.value / np.sqrt(2))
    return x.chain(special.log_ndtr(x.value), slope, -slope * (slope + x.value))


def _gammaln(x: Jet) -> Jet:
    at = x.value
    return x.chain(special.gammaln(at), special.digamma(at), special.polygamma(1, at))


_UNARY: dict[np.ufunc, Callable[[Jet], Jet]] = {
    np.negative: Jet.__neg__,
    np.exp: _exp,
    np.expm1: _expm1,
    np.log: _log,
    np.log1p: _log1p,
    np.sqrt: lambda x: x**0.5,
    special.expit: _expit,
    special.log_expit: _log_expit,
    special.log_ndtr: _log_ndtr,
    special.gammaln: _gammaln,
}
_OPERATORS: dict[np.ufunc, str] = {
    np.add: "add",
    np.subtract: "sub",
    np.multiply: "mul",
    np.divide: "truediv",
    np.power: "pow",
}
