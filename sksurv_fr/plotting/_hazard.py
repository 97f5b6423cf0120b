"""Hazard rates and densities."""

from typing import Any, Self

import pandas as pd
from numpy.typing import ArrayLike

from .._inputs.arguments import check_choice
from ._series import find_series, labels_for
from ._style import Labels, Size, colors_for, draw_series, finish, legend, one_axes


class HazardDisplay:
    """The hazard rate or the density of a smooth model. Make one with `from_estimator`.

    Attributes
    ----------
    curves : list of Series
        Each curve, indexed by time.
    ax_, figure_, lines_
        The matplotlib axes, figure and lines.

    Examples
    --------
    >>> from sksurv_fr import KernelSmoother
    >>> from sksurv_fr.datasets import load_gbsg
    >>> HazardDisplay.from_estimator(KernelSmoother().fit(*load_gbsg())).ax_.get_ylabel()
    'Hazard rate'
    """

    def __init__(self, curves: list[pd.Series], kind: str = "hazard", title: str | None = None):
        self.curves, self._kind, self._title = curves, kind, title

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Any = None,
        *,
        kind: str = "hazard",
        times: ArrayLike | None = None,
        labels: Labels = None,
        **options: Any,
    ) -> Self:
        """Draw the "hazard" or the "density"; other arguments are those of `SurvivalDisplay`."""
        check_choice("kind", kind, ("hazard", "density"))
        series, title = find_series(estimator, X)
        if not hasattr(series[0].model, "predict_hazard_function"):
            raise ValueError(
                f"{type(series[0].model).__name__} is a step function, with no {kind}: fit "
                "KernelSmoother or a parametric model."
            )
        curves = []
        for one, name in zip(series, labels_for(series, labels), strict=True):
            grid = one.smooth_grid(times)
            curves.append(pd.Series(one.at(f"_{kind}", grid), index=grid, name=name))
        return cls(curves, kind, title if labels is None else None).plot(**options)

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "Time",
        ylabel: str | None = None,
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
        **style: Any,
    ) -> Self:
        """Draw on `ax`, or in a new figure; `style` goes to matplotlib's lines."""
        ax = self.ax_ = one_axes(ax, figsize)
        self.figure_ = ax.figure
        self.lines_ = [
            draw_series(ax, c.index.to_numpy(), c.to_numpy(), c.name, style | {"color": own})
            for c, own in zip(
                self.curves, colors_for(color, [c.name for c in self.curves]), strict=True
            )
        ]
        ax.set(xlim=ax.dataLim.intervalx, ylim=(0, 1.05 * ax.dataLim.y1 or 1))
        default = "Hazard rate" if self._kind == "hazard" else "Density"
        finish(ax, xlabel, default if ylabel is None else ylabel, title)
        legend(ax, self._title)
        return self
