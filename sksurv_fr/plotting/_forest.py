"""The coefficients of a regression, as a forest."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from .._base.unwrap import coefficient_names, terms_of, unwrap
from .._inputs.tables import find_columns
from ._style import (
    GUIDE,
    Labels,
    Size,
    finish,
    number,
    one_axes,
    one_color,
    plain_log_ticks,
    relabel,
)

_WIDEST = 1000.0  # a ratio beyond this, or its inverse, is off the scale
Line = tuple[str, int | str]  # a label, and a position in the table, "heading" or "reference"


def _layout(estimator: Any, names: list[str], chosen: list[int], labels: Labels) -> list[Line]:
    """Put a heading over the coefficients of each factor or spline, and a factor's reference."""
    encoding, texts = unwrap(estimator)[0]._encoding, relabel([names[j] for j in chosen], labels)
    columns = encoding.columns or dict(zip(encoding.terms, encoding.read.tolist(), strict=True))
    owner = {j: term for term, positions in terms_of(estimator).items() for j in positions}
    renamed, lines, last = labels if isinstance(labels, Mapping) else {}, list[Line](), None
    for place, (j, text) in enumerate(zip(chosen, texts, strict=True)):
        term = owner[j]
        if names[j].startswith(f"{term}["):
            if term != last:
                lines.append((renamed.get(term, term), "heading"))
                coded = [names[k][len(term) + 1 : -1] for k, own in owner.items() if own == term]
                levels = encoding.levels.get(columns.get(term, -1), encoding.coded_levels(term))
                lines += [(str(level), "reference") for level in levels if str(level) not in coded][
                    :1
                ]
            text = text[len(term) + 1 : -1] if text == names[j] else text
        lines.append((text, place))
        last = term
    return lines


class ForestDisplay:
    """Each covariate's effect with its limits: a ratio on a log scale, or an additive coefficient.

    Rows are grouped by term, with a factor's reference level. An arrow marks what is off the scale.

    Attributes
    ----------
    table : DataFrame
        ``estimate``, ``lower`` and ``upper``, by label.
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sksurv_fr import CoxRegressor
    >>> from sksurv_fr.datasets import load_gbsg
    >>> ForestDisplay.from_estimator(CoxRegressor().fit(*load_gbsg())).ax_.get_xlabel()
    'Hazard ratio (95% limits)'
    """

    def __init__(self, table: pd.DataFrame, *, is_ratio: bool = True, name: str = "Hazard ratio"):
        self.table, self._is_ratio, self._name = table, is_ratio, name
        self._terms: list[int] = []  # the lines that begin a term, if some terms have several
        self._lines: list[Line] = [(str(label), j) for j, label in enumerate(table.index)]

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        level: float = 0.95,
        labels: Labels = None,
        terms: Sequence[str] | None = None,
        method: str = "wald",
        **options: Any,
    ) -> Self:
        """Draw a fitted regression, pipeline or search.

        `terms` chooses terms or coefficients, in order, and `labels` renames them. `method` is
        that of the model's `summary`.
        """
        model, names, known = (
            unwrap(estimator)[0],
            coefficient_names(estimator),
            terms_of(estimator),
        )
        wanted = list(known) if terms is None else [terms] if isinstance(terms, str) else terms
        chosen = [
            j
            for term in wanted
            for j in (known[term] if term in known else find_columns(term, names, "terms"))
        ]
        ratio = model._ratio_name
        columns = (
            [ratio, f"{ratio}_lower", f"{ratio}_upper"] if ratio else ["coef", "lower", "upper"]
        )
        table = model.summary(level=level, method=method)[columns].iloc[chosen]
        table = table.set_axis(relabel([names[j] for j in chosen], labels)).set_axis(
            ["estimate", "lower", "upper"], axis=1
        )
        name = effect_name(model) + (
            " (penalised)" if model.alpha else f" ({100 * level:g}% limits)"
        )
        display = cls(table, is_ratio=bool(ratio), name=name)
        display._lines = lines = _layout(estimator, names, chosen, labels)
        if len(lines) > len(chosen):
            display._terms = [
                row
                for row, (_, what) in enumerate(lines)
                if what == "heading" or (isinstance(what, int) and names[chosen[what]] in known)
            ]
        return display.plot(**options)

    def _range(self) -> tuple[float, float]:
        values = self.table.to_numpy()
        if not self._is_ratio:
            shown = np.append(values[np.isfinite(values)], 0.0)
            return shown.min() - 0.06 * (np.ptp(shown) or 1), shown.max() + 0.06 * (
                np.ptp(shown) or 1
            )
        logs = np.log(np.append(values[(values > 1 / _WIDEST) & (values < _WIDEST)], 1.0))
        margin = 0.08 * (np.ptp(logs) or 10)
        return np.exp(min(logs.min() - margin, -3 * margin)), np.exp(
            max(logs.max() + margin, 3 * margin)
        )

    def plot(
        self,
        ax: Any = None,
        *,
        xlabel: str | None = None,
        title: str | None = None,
        figsize: Size = None,
        color: Any = None,
    ) -> Self:
        """Draw on `ax`, or in a new figure."""
        ax = self.ax_ = one_axes(ax, figsize or (6.8, 1.2 + 0.3 * len(self._lines)))
        self.figure_, color, null, (low, high) = (
            ax.figure,
            one_color(color),
            int(self._is_ratio),
            self._range(),
        )
        rows = np.array([row for row, (_, what) in enumerate(self._lines) if isinstance(what, int)])
        values = self.table.to_numpy().T
        estimate, lower, upper = np.clip(np.where(np.isnan(values), values[0], values), low, high)
        ax.hlines(rows, lower, upper, color=color, linewidth=1.2)
        ax.plot(
            np.where(estimate == values[0], estimate, np.nan), rows, "o", color=color, markersize=5
        )
        for end, edge, arrow in ((lower, low, "<"), (upper, high, ">")):
            if (off := end == edge).any():
                ax.plot(end[off], rows[off], arrow, color=color, markersize=6, clip_on=False)
        ax.axvline(null, **GUIDE)
        ax.set(
            xscale="log" if self._is_ratio else "linear",
            xlim=(low, high),
            ylim=(len(self._lines) - 0.5, -0.5),
        )
        if self._is_ratio:
            plain_log_ticks(ax.xaxis)
        else:
            ax.locator_params(axis="x", nbins=5)
        ax.set_yticks(
            range(len(self._lines)), [label for label, _ in self._lines], parse_math=False
        )
        ax.tick_params(axis="y", length=0, pad=8)
        for row, ((_, what), tick) in enumerate(
            zip(self._lines, ax.get_yticklabels(), strict=True)
        ):
            if row in self._terms:
                tick.set_fontweight("bold")
            if what == "heading":
                continue
            if what == "reference":
                ax.plot(null, row, "o", color=color, markerfacecolor="white", markersize=5)
            text = what if isinstance(what, str) else _numbers(*values[:, what])
            ax.text(
                1.04, row, text, transform=ax.get_yaxis_transform(), va="center", fontsize="small"
            )
        finish(ax, self._name if xlabel is None else xlabel, "", title)
        ax.spines["left"].set_visible(False)
        return self


def _numbers(value: float, low: float, high: float) -> str:
    if np.isinf([value, low]).all():
        return "too large to show"
    return number(value) + ("" if np.isnan(low) else f" ({number(low)} to {number(high)})")


def effect_name(model: Any) -> str:
    name = (model._ratio_name or "hazard_difference").replace("_", " ")
    return f"Subdistribution {name}" if hasattr(model, "cause") else name.capitalize()
