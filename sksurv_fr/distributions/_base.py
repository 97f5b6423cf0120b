"""What a family must define, and everything that follows from it."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.utils import check_random_state

from ._jet import Number
from ._numerics import moment, time_reaching

Values = tuple[Any, ...]


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family.

    Parameters
    ----------
    name : str
        Its key in ``params_``.
    domain : {"positive", "real", "probability", "log-time"}, default="positive"
        Its range. A "log-time" parameter is the logarithm of a time.
    time_power : int, default=0
        Its unit as a power of time: 1 for a scale, -1 for a rate, 0 for a shape.

    Examples
    --------
    >>> Parameter("rate", time_power=-1).name
    'rate'
    """

    name: str
    domain: Literal["positive", "real", "probability", "log-time"] = "positive"
    time_power: int = 0

    def _free(self, value: Number) -> Number:
        """Map the domain onto the real line."""
        if self.domain == "positive":
            return np.log(value)
        return np.log(value) - np.log1p(-value) if self.domain == "probability" else value

    @np.errstate(all="ignore")
    def _check(self, value: float) -> None:
        if not np.isfinite(self._free(value)):
            raise ValueError(f"`{self.name}` is outside its domain ({self.domain}): {value}.")

    def _bound(self, free: Number) -> Number:
        if self.domain == "positive":
            return np.exp(free)
        return special.expit(free) if self.domain == "probability" else free

    def _stretch(self, free: Number, log_factor: Number) -> Number:
        """Give the free value after all times are multiplied by exp(log_factor)."""
        if self.domain == "log-time":
            return free + log_factor
        if not self.time_power:
            return free
        shift = self.time_power * log_factor
        return free + shift if self.domain == "positive" else free * np.exp(shift)


class Nested(NamedTuple):
    """A smaller family inside a larger one, whose fit gives the larger its starting values."""

    family: "Distribution"
    embed: Callable[..., Values]
    explore: Callable[..., list[Values]] | None = None


class Distribution:
    """A family of lifetime distributions.

    A subclass sets `parameters` and defines ``_log_hazard``, ``_cumulative_hazard`` and
    ``_initial``; derivatives, quantiles, moments and sampling follow. The methods below take the
    parameter values by position or by name.

    Attributes
    ----------
    parameters : sequence of Parameter
        The parameters, in the order in which the methods take them.

    Examples
    --------
    >>> class Rayleigh(Distribution):
    ...     parameters = (Parameter("scale", time_power=1),)
    ...     def _log_hazard(self, t, scale):
    ...         return np.log(t) - 2 * np.log(scale)
    ...     def _cumulative_hazard(self, t, scale):
    ...         return (t / scale) ** 2 / 2
    ...     def _initial(self, typical, spread):
    ...         return (typical,)
    >>> round(Rayleigh().mean(scale=1), 6)
    1.253314
    """

    parameters: Sequence[Parameter] = ()
    _finite_hazard_at_zero = False

    _log_hazard: Callable[..., Number]
    _cumulative_hazard: Callable[..., Number]

    def _initial(self, typical: float, spread: float) -> Values | None:
        """Give starting values from a typical lifetime and the spread of the log times."""
        return None

    def _log_density(self, t: Number, *values: Number) -> Number:
        return self._log_hazard(t, *values) - self._cumulative_hazard(t, *values)

    def _time_at(self, target: Any, *values: Any) -> Any:
        """Invert the cumulative hazard."""
        return time_reaching(lambda t: self._cumulative_hazard(t, *values), target)

    def _nested(self) -> list[Nested]:
        return []

    def _other_starts(self, early: float, late: float, rate: float) -> list[Values]:
        """Give starts near other local maxima, from two event times and the crude rate."""
        return []

    def _special_cases(self) -> list["Distribution"]:
        """List the largest families that this one contains, or tends to."""
        return [nested.family for nested in self._nested()]

    def _contains(self, other: "Distribution") -> bool:
        """Whether a family lies within this one. Users' own families are taken on trust."""
        ours = all(type(f).__module__.startswith(f"{__package__}.") for f in (self, other))
        if not ours or (type(self) is type(other) and self._refines(other)):
            return True
        return any(case._contains(other) for case in self._special_cases())

    def _refines(self, other: Any) -> bool:
        """Whether these settings cover those of another instance of the class."""
        return True

    def _multiply_hazard(self, free: list[Number], log_factor: Number) -> list[Number] | None:
        """Give the free parameters of a multiple of the hazard; None if it leaves the family."""
        return None

    def _anchor(self) -> float | None:
        """Give the log time that the family is tied to, if no parameter can scale its time."""
        return None

    def _margins(self, *values: Number) -> list[Number]:
        """Give what must stay positive for the hazard to, if the domains do not ensure it."""
        return []

    def _adapt(self, quantiles: Callable[..., Any]) -> "Distribution":
        """Settle what depends on the data, given the quantile function of the event times."""
        return self

    def _kinks(self) -> Sequence[float]:
        """Give the times at which the hazard jumps."""
        return ()

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({settings})"

    def _bind(self, args: Values, named: dict[str, float]) -> Values:
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        signature = inspect.Signature([inspect.Parameter(p.name, kind) for p in self.parameters])
        values = tuple(np.float64(value) for value in signature.bind(*args, **named).args)
        for parameter, value in zip(self.parameters, values, strict=True):
            parameter._check(value)
        if not all(np.all(margin > 0) for margin in self._margins(*values)):
            raise ValueError("With these parameters the hazard would be negative.")
        return values

    def cumulative_hazard(self, t: ArrayLike, *args: float, **named: float) -> NDArray[Any]:
        """Give H(t), minus the log of the survival function."""
        values = self._bind(args, named)
        return cumulative_hazard_anywhere(lambda t: self._cumulative_hazard(t, *values), t)

    def survival(self, t: ArrayLike, *args: float, **named: float) -> NDArray[Any]:
        """Give P(T > t)."""
        return np.exp(-self.cumulative_hazard(t, *args, **named))

    def hazard(self, t: ArrayLike, *args: float, **named: float) -> NDArray[Any]:
        """Give the hazard rate h(t)."""
        values = self._bind(args, named)
        return rate_anywhere(lambda t: self._log_hazard(t, *values), t)

    def density(self, t: ArrayLike, *args: float, **named: float) -> NDArray[Any]:
        """Give the density f(t)."""
        values = self._bind(args, named)
        return rate_anywhere(lambda t: self._log_density(t, *values), t)

    def quantile(self, q: ArrayLike, *args: float, **named: float) -> NDArray[Any]:
        """Give the time by which a share `q` has had the event; infinite if never."""
        with np.errstate(all="ignore"):
            return self._time_at(hazard_at_quantile(q), *self._bind(args, named))

    def mean(self, *args: float, **named: float) -> float:
        """Give the mean lifetime, which may be infinite."""
        return self._moment(1, self._bind(args, named))

    def variance(self, *args: float, **named: float) -> float:
        """Give the variance of the lifetime, which may be infinite."""
        values = self._bind(args, named)
        second = self._moment(2, values)
        return second if np.isinf(second) else second - self._moment(1, values) ** 2

    def sample(
        self, size: int, *args: float, random_state: Any = None, **named: float
    ) -> NDArray[Any]:
        """Draw `size` lifetimes; a subject who never has the event gets infinity."""
        return self.quantile(check_random_state(random_state).uniform(size=size), *args, **named)

    def _moment(self, order: int, values: Values) -> float:
        result = moment(
            lambda t: self._cumulative_hazard(t, *values),
            lambda target: self._time_at(target, *values),
            order=order,
            kinks=self._kinks(),
        )
        return float(result[0])


class WithSettings(Distribution):
    """A family whose settings a search can vary, as ``distribution__df``."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Give the settings by name."""
        settings = {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}
        for name, value in list(settings.items()):
            if deep and isinstance(value, WithSettings):
                settings |= {f"{name}__{key}": inner for key, inner in value.get_params().items()}
        return settings

    def set_params(self, **settings: Any) -> Self:
        """Change some settings."""
        for key, value in sorted(settings.items()):
            if key not in self.get_params():
                raise ValueError(f"{type(self).__name__} has no setting {key!r}.")
            name, _, inner = key.partition("__")
            if inner:
                getattr(self, name).set_params(**{inner: value})
            else:
                setattr(self, name, value)
        return self


def hazard_at_quantile(q: ArrayLike) -> NDArray[Any]:
    """Give the cumulative hazard at which a share `q` has had the event."""
    share = np.asarray(q, dtype=float)
    if not np.all((share >= 0) & (share <= 1)):
        raise ValueError(f"`q` must lie between 0 and 1; got {q!r}.")
    with np.errstate(divide="ignore"):
        return -np.log1p(-share)


def cumulative_hazard_anywhere(formula: Callable[[Any], Any], t: ArrayLike) -> NDArray[Any]:
    """Extend a formula for positive finite times to zero, below, and infinity."""
    times = np.asarray(t, dtype=float)
    with np.errstate(all="ignore"):
        value = formula(np.clip(times, 1e-300, 1e250))
        if np.isposinf(times).any():  # finite only if it has levelled off
            value = np.where(np.isposinf(times) & (value != formula(1e200)), np.inf, value)
    return np.where(times <= 0, 0.0, value)


def rate_anywhere(log_formula: Callable[[Any], Any], t: ArrayLike) -> NDArray[Any]:
    """Exponentiate a log hazard or log density, with its limit at zero and nothing before."""
    times = np.asarray(t, dtype=float)
    with np.errstate(all="ignore"):
        value = log_formula(np.clip(times, 1e-250, 1e250))
        if (times == 0).any():
            trend = value - log_formula(1e-150)
            value = np.where((times == 0) & (np.abs(trend) > 1e-6), trend * np.inf, value)
        return np.where(times < 0, 0.0, np.exp(value))
