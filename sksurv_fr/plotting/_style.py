"""Axes, colours and text, shared by all the displays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._inputs import Array

# Okabe and Ito's colours, which colour-blind readers can tell apart; yellow is too faint for lines.
_COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")
_SERIES = "sksurv_fr series"
BLUE, ORANGE = _COLORS[:2]
GUIDE = {"color": "0.45", "linewidth": 0.8, "linestyle": "--", "zorder": 1}
MOST_POINTS = 4000

Labels = Mapping[Any, str] | Sequence[str] | str | None


def pyplot() -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "Plotting needs matplotlib: run `pip install matplotlib`, or install this package "
            'with its extra, `pip install ".[plot]"`.'
        ) from error
    return plt


def one_axes(ax: Any, size: tuple[float, float] = (6.4, 4.4)) -> Any:
    return pyplot().subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def many_axes(ax: Any, n: int) -> Array:
    """Give `n` axes: those passed, or a new grid of them."""
    if ax is not None:
        axes = np.ravel(np.array(ax, dtype=object))
        if len(axes) < n:
            raise ValueError(f"This figure needs {n} axes in `ax`; got {len(axes)}.")
        return axes[:n]
    columns = 2 if n == 4 else min(n, 3)
    rows = -(-n // columns)
    size = (max(3.4 * columns, 5.0), max(2.8 * rows, 3.6))
    axes = pyplot().subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)[1]
    for spare in axes.flat[n:]:
        spare.remove()
    return axes.ravel()[:n]


def finish(ax: Any, xlabel: str, ylabel: str, title: str | None = None) -> None:
    ax.set_xlabel(xlabel)
    ax.set_ylabel(ylabel)
    if title is not None:
        ax.set_title(title, parse_math=False, fontsize="medium")
    ax.spines[["top", "right"]].set_visible(False)


def relabel(names: Sequence[Any], labels: Labels) -> list[str]:
    """Give the text to show for each name: itself, unless `labels` replaces it."""
    if labels is None or isinstance(labels, Mapping):
        plain = [
            ", ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in names
        ]
        return [(labels or {}).get(name, text) for name, text in zip(names, plain, strict=True)]
    texts = [labels] if isinstance(labels, str) else [str(label) for label in labels]
    if len(texts) != len(names):
        raise ValueError(
            f"`labels` needs {len(names)} entries, for {list(names)}; got {len(texts)}."
        )
    return texts


def _series(ax: Any) -> list[Any]:
    return [line for line in ax.get_lines() if line.get_gid() == _SERIES]


def draw_series(ax: Any, x: Array, y: Array, label: str, style: Mapping[str, Any]) -> Any:
    """Draw a line in the next colour of these axes, so that overlaid plots stay distinct."""
    dashes, color = divmod(len(_series(ax)), len(_COLORS))
    default = {
        "color": _COLORS[color],
        "linestyle": _DASHES[dashes % len(_DASHES)],
        "linewidth": 1.6,
    }
    (line,) = ax.plot(x, y, label=label, gid=_SERIES, **default)
    line.set(**style)
    return line


def legend(ax: Any, title: str | None = None, location: str = "best") -> None:
    """List the series as typed: matplotlib would hide a leading _ and typeset between $ signs."""
    lines = _series(ax)
    outside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": -(-len(lines) // 16)}
    place = outside if len(lines) > 6 else {"loc": location}
    box = ax.legend(lines, ["-"] * len(lines), title=title, frameon=False, **place)
    for text, line in zip(box.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False)
    box.get_title().set_parse_math(False)


def thin(x: Array, most: int = MOST_POINTS) -> Array:
    """Pick positions in a sorted array, evenly by rank and by value, that draw the same picture."""
    if len(x) <= most:
        return np.arange(len(x))
    by_value = np.searchsorted(x, np.linspace(x[0], x[-1], most // 2), side="right") - 1
    return np.union1d(np.linspace(0, len(x) - 1, most // 2).astype(int), by_value)


def error_bars(ax: Any, x: Any, y: Any, **errors: Any) -> Any:
    return ax.errorbar(x, y, fmt="o", color=BLUE, markersize=5, capsize=2, linewidth=1.2, **errors)
