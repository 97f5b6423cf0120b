"""Coefficients along a path of penalties."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ..model_selection import RegularizationSearchCV, regularization_path
from ._style import GUIDE, Size, colors_for, draw_series, finish, legend, one_axes

_NAMED = 7


class PathDisplay:
    """Coefficients against the penalty. The first few to leave zero are named.

    Parameters
    ----------
    path : DataFrame
        From `sksurv_fr.regularization_path`.
    alpha : float, optional
        A strength to mark, such as the ``alpha_`` of a search.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> PathDisplay.from_estimator(CoxRegressor(l1_ratio=1), *load_gbsg()).ax_.get_xscale()
    'log'
    """

    def __init__(self, path: pd.DataFrame, alpha: float | None = None):
        self.path, self.alpha = path, alpha

    @classmethod
    def from_estimator(
        cls, estimator: Any, X: Any, y: Any, *, sample_weight: Any = None, **options: Any
    ) -> Self:
        """Draw the path of a regression, or that of a fitted search with its choice marked."""
        alphas = alpha = None
        if isinstance(estimator, RegularizationSearchCV):
            check_is_fitted(estimator)
            results, alpha = estimator.cv_results_, estimator.alpha_
            estimator, alphas = (
                estimator.estimator,
                results["alpha"][~np.isnan(results["mean_test_score"])],
            )
        path = regularization_path(estimator, X, y, alphas=alphas, sample_weight=sample_weight)
        return cls(path, alpha).plot(**options)

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str = "alpha",
        ylabel: str = "Coefficient",
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on `ax`, or in a new figure."""
        ax = self.ax_ = one_axes(ax, figsize)
        self.figure_, path = ax.figure, self.path.loc[:, self.path.any().to_numpy()]
        order = np.lexsort((-path.abs().max().to_numpy(), (path == 0).sum().to_numpy()))
        ax.plot(path.index, path.iloc[:, order[_NAMED:]].to_numpy(), color="0.8", linewidth=0.7)
        names = [str(path.columns[j]) for j in order[:_NAMED]]
        for j, name, own in zip(order, names, colors_for(color, names), strict=False):
            draw_series(ax, path.index.to_numpy(), path.iloc[:, j].to_numpy(), name, {"color": own})
        ax.axhline(0, **GUIDE)
        if self.alpha is not None:
            ax.axvline(self.alpha, **GUIDE)
        ax.set_xscale("log")
        finish(ax, xlabel, ylabel, title)
        legend(ax)
        return self
