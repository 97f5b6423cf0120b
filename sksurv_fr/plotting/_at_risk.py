"""The table of numbers at risk, which follows the ticks of its axes."""

from typing import Any

import numpy as np

from .._core.risk_sets import Counts
from ..outcome._ties import just_after, just_before

_LABEL = "sksurv_fr at risk"


def _count(number: float) -> str:
    return (
        f"{number:,.0f}" if number >= 100 or abs(number - round(number)) < 1e-6 else f"{number:.1f}"
    )


class AtRiskTable:
    """`numbers` holds what it now shows, by label and then by time."""

    def __init__(self, ax: Any, lines: dict[str, tuple[Counts, Any]]):
        from matplotlib.artist import Artist

        self.ax, self.counts = ax, {label: counts for label, (counts, _) in lines.items()}
        self.numbers: dict[str, dict[float, float]] = {}
        self.cells: list[Any] = []
        self.first = 1 + sum(text.get_gid() == _LABEL for text in ax.texts)
        self.widest = max(len(_count(counts.at_risk.max())) for counts in self.counts.values())
        if self.first == 1:
            self._write("At risk", None, 0, fontweight="bold")
        for row, (label, (_, color)) in enumerate(lines.items(), start=self.first):
            self._write(label, None, row, color=color, gid=_LABEL)
        self._new_limits()
        ax.callbacks.connect("xlim_changed", self._new_limits)
        # New ticks send no signal, so an empty artist looks for them as the figure is drawn.
        watcher: Any = Artist()
        watcher.draw = self._draw_new
        ax.add_artist(watcher).set_in_layout(False)

    def _write(self, text: str, x: float | None, row: int, **options: Any) -> Any:
        place = {"xy": (x, 0), "xycoords": ("data", "axes fraction"), "ha": "center"}
        if x is None:
            place = {"xy": (0, 0), "xycoords": "axes fraction", "ha": "right"}
        offset = (-12 - 3 * self.widest if x is None else 0, -42 - 13 * row)
        return self.ax.annotate(
            text, xytext=offset, textcoords="offset points", va="top", fontsize="small",
            parse_math=False, annotation_clip=False, **place, **options,
        )  # fmt: skip

    def _new_limits(self, _: Any = None) -> None:
        """Choose ticks within the limits, unless the user has chosen some."""
        from matplotlib import ticker

        axis, (low, high) = self.ax.xaxis, sorted(self.ax.get_xlim())
        if axis.isDefault_majloc:
            ticks = ticker.MaxNLocator(7, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
            if axis.get_scale() == "linear":
                axis.set_major_locator(ticker.FixedLocator([t for t in ticks if low <= t <= high]))
                axis.isDefault_majloc = True
        self.follow()

    def follow(self) -> bool:
        """Write the numbers afresh if the ticks in view have changed, and say whether they had."""
        (low, high), ticks = (
            sorted(self.ax.get_xlim()),
            np.asarray(self.ax.get_xticks(), dtype=float),
        )
        times = ticks[(just_before(low) <= ticks) & (ticks <= just_after(high))]
        if self.numbers and list(next(iter(self.numbers.values()))) == times.tolist():
            return False
        while self.cells:
            self.cells[-1].set_visible(False)
            self.cells.pop().remove()
        for row, (label, counts) in enumerate(self.counts.items(), start=self.first):
            self.numbers[label] = dict(
                zip(times.tolist(), counts.at(times)["at_risk"].tolist(), strict=True)
            )
            self.cells += [
                self._write(_count(n), time, row) for time, n in self.numbers[label].items()
            ]
        return True

    def _draw_new(self, renderer: Any) -> None:
        for cell in self.cells if self.follow() else []:
            cell.draw(renderer)
