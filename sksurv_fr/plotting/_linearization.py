"""The transformations that make each classical family a straight line."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._inputs.arguments import check_count
from .._numerics.sums import weighted_quantiles
from ..nonparametric import Turnbull
from ._style import GUIDE, Size, finish, many_axes, one_color, thin

_PANELS = {
    "exponential": ("Exponential", "t", "H(t)"),
    "weibull": ("Weibull", "log t", "log H(t)"),
    "loglogistic": ("Log-logistic", "log t", "log(1/S(t) - 1)"),
    "gompertz": ("Gompertz", "t", "log h(t)"),
    "mover_stayer": ("Mover-stayer", "t", "log f(t)"),
    "pareto": ("Pareto", "t", "1 / h(t)"),
}


def linearization_table(estimator: Any, *, n_bins: int = 12) -> pd.DataFrame:
    """Transform a nonparametric curve in six ways, each straight if its family fits.

    Parameters
    ----------
    estimator : fitted KaplanMeier, Turnbull or other curve estimator
        The curve.
    n_bins : int, default=12
        The hazard and the density are averaged over this many spans of equal probability, since
        single jumps are too noisy to read.

    Returns
    -------
    DataFrame
        ``family``, ``time``, and the coordinates ``x`` and ``y``.

    Examples
    --------
    >>> from sksurv_fr import KaplanMeier
    >>> from sksurv_fr.datasets import load_gbsg
    >>> linearization_table(KaplanMeier().fit(*load_gbsg()))["family"].unique().tolist()
    ['exponential', 'weibull', 'loglogistic', 'gompertz', 'mover_stayer', 'pareto']
    """
    check_is_fitted(estimator)
    check_count("n_bins", n_bins, 2)
    if not hasattr(estimator, "_curve"):
        raise ValueError(f"Pass a fitted KaplanMeier or Turnbull, not {type(estimator).__name__}.")
    curve = estimator._curve
    usable = np.isfinite(curve.height[1:]) & (curve.height[1:] > 0) & (curve.end > 0)
    time, height = curve.end[usable], curve.height[1:][usable]
    if len(time) < 2:
        raise ValueError("The curve needs two or more steps that leave survivors.")
    mass = -np.diff(np.exp(-height), prepend=1.0)
    ends = np.unique(weighted_quantiles(np.arange(len(time)), mass, np.arange(n_bins + 1) / n_bins))
    width, middle = np.diff(time[ends]), (time[ends][1:] + time[ends][:-1]) / 2
    hazard, density = np.diff(height[ends]) / width, -np.diff(np.exp(-height[ends])) / width
    points = [
        (time, time, height),
        (time, np.log(time), np.log(height)),
        (time, np.log(time), np.log(np.expm1(height))),
        (middle, middle, np.log(hazard)),
        (middle, middle, np.log(density)),
        (middle, middle, 1 / hazard),
    ]
    pairs = zip(_PANELS, points, strict=True)
    frames = [
        pd.DataFrame({"family": name, "time": t, "x": x, "y": y}) for name, (t, x, y) in pairs
    ]
    return pd.concat(frames, ignore_index=True)


class LinearizationDisplay:
    """Six panels for choosing a family by eye: the straightest suggests the family.

    Attributes
    ----------
    table : DataFrame
        The points, from `linearization_table`.
    axes_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr.datasets import load_gbsg
    >>> len(LinearizationDisplay.from_outcome(load_gbsg()[1]).axes_)
    6
    """

    def __init__(self, table: pd.DataFrame):
        self.table = table

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, n_bins: int = 12, ax: Any = None, **options: Any
    ) -> Self:
        """Draw the panels of a fitted curve estimator; `ax` is six axes."""
        return cls(linearization_table(estimator, n_bins=n_bins)).plot(ax, **options)

    @classmethod
    def from_outcome(
        cls,
        y: Any,
        *,
        sample_weight: ArrayLike | None = None,
        n_bins: int = 12,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Draw the panels of any outcome."""
        return cls.from_estimator(
            Turnbull().fit(None, y, sample_weight), n_bins=n_bins, ax=ax, **options
        )

    def plot(
        self, ax: Any = None, *, title: str | None = None, figsize: Size = None, color: Any = None
    ) -> Self:
        """Draw on six axes, or in a new figure."""
        self.axes_ = many_axes(ax, len(_PANELS), figsize, title)
        self.figure_ = self.axes_[0].figure
        for panel, (family, (name, xlabel, ylabel)) in zip(
            self.axes_, _PANELS.items(), strict=True
        ):
            x, y = self.table.loc[self.table["family"] == family, ["x", "y"]].to_numpy().T
            shown = thin(x, 1000)
            panel.plot(
                x[shown], y[shown], "o", color=one_color(color), markersize=2 if len(x) > 50 else 4
            )
            if len(x) > 1:
                panel.plot(x[[0, -1]], np.polynomial.Polynomial.fit(x, y, 1)(x[[0, -1]]), **GUIDE)
            finish(panel, xlabel, ylabel, name)
        return self
