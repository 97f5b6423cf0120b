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


Size = tuple[float, float] | None


def one_axes(ax: Any, size: Size = None) -> Any:
    return (
        pyplot().subplots(figsize=size or (6.4, 4.4), layout="constrained")[1] if ax is None else ax
    )


def many_axes(ax: Any, n: int, size: Size = None, title: str | None = None) -> Array:
    """Give `n` axes: those passed, or a new grid of them."""
    if ax is not None:
        axes = np.ravel(np.array(ax, dtype=object))
        if len(axes) < n:
            raise ValueError(f"This figure needs {n} axes in `ax`; got {len(axes)}.")
        return _entitled(axes[:n], title)
    columns = 2 if n == 4 else min(n, 3)
    rows = -(-n // columns)
    size = size or (max(3.4 * columns, 5.0), max(2.8 * rows, 3.6))
    axes = pyplot().subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)[1]
    for spare in axes.flat[n:]:
        spare.remove()
    return _entitled(axes.ravel()[:n], title)


def _entitled(axes: Array, title: str | None) -> Array:
    if title is not None:
        axes[0].figure.suptitle(title, parse_math=False)
    return axes


def colors_for(color: Any, labels: Sequence[str]) -> list[Any]:
    """Give each label its colour, from one, a list or a mapping; None leaves the next in turn."""
    from matplotlib.colors import is_color_like

    if color is None or is_color_like(color):
        return [color] * len(labels)
    if isinstance(color, Mapping):
        return [{str(key): value for key, value in color.items()}.get(label) for label in labels]
    if isinstance(color, str) or len(color) < len(labels):
        raise ValueError(
            f"`color` must be a colour, or one for each of {list(labels)}; got {color!r}."
        )
    return list(color)[: len(labels)]


def one_color(color: Any) -> Any:
    return colors_for(color, [""])[0] or BLUE


def finish(ax: Any, xlabel: str, ylabel: str, title: str | None = None) -> None:
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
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
    line.set(**{name: value for name, value in style.items() if value is not None})
    return line


def _covers_a_line(ax: Any, box: Any) -> bool:
    extent = box.get_window_extent()
    paths = (line.get_transform().transform_path(line.get_path()) for line in _series(ax))
    return any(path.intersects_bbox(extent, filled=False) for path in paths)


def legend(ax: Any, title: str | None = None) -> None:
    """List the series as typed: matplotlib would hide a leading _ and typeset between $ signs.

    The list goes outside the axes if it would cover a curve.
    """
    lines = _series(ax)

    def place(**where: Any) -> Any:
        box = ax.legend(lines, ["-"] * len(lines), title=title, frameon=False, **where)
        for text, line in zip(box.get_texts(), lines, strict=True):
            text.set(text=line.get_label(), parse_math=False)
        box.get_title().set_parse_math(False)
        return box

    if not lines or (len(lines) <= 6 and not _covers_a_line(ax, place(loc="best"))):
        return
    width = ax.get_window_extent().width
    if width > 4 * ax.figure.dpi or len(lines) > 12:
        place(loc="upper left", bbox_to_anchor=(1, 1), ncols=-(-len(lines) // 16))
        return
    above = {
        "loc": "lower center",
        "bbox_to_anchor": (0.5, 1),
        "fontsize": "small",
        "columnspacing": 1,
        "handlelength": 1.2,
    }
    for columns in range(min(len(lines), 4), 0, -1):
        if (extent := place(ncols=columns, **above).get_window_extent()).width <= width:
            break
    ax.set_title(
        ax.get_title(),
        pad=8 + extent.height * 72 / ax.figure.dpi,
        parse_math=False,
        fontsize="medium",
    )


def thin(x: Array, most: int = MOST_POINTS) -> Array:
    """Pick positions in a sorted array, evenly by rank and by value, that draw the same picture."""
    if len(x) <= most:
        return np.arange(len(x))
    by_value = np.searchsorted(x, np.linspace(x[0], x[-1], most // 2), side="right") - 1
    return np.union1d(np.linspace(0, len(x) - 1, most // 2).astype(int), by_value)


def error_bars(ax: Any, x: Any, y: Any, color: Any = BLUE, **errors: Any) -> Any:
    return ax.errorbar(x, y, fmt="o", color=color, markersize=5, capsize=2, linewidth=1.2, **errors)


def band(ax: Any, x: Any, low: Any, high: Any, color: Any, **options: Any) -> None:
    ax.fill_between(x, low, high, color=color, alpha=0.14, linewidth=0, **options)


def plain_log_ticks(axis: Any) -> None:
    """Label a log axis with a few plain numbers, on both sides of 1."""
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    choices = [
        np.outer(decades, steps).ravel()
        for steps in ([1, 1.2, 1.5, 2, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1])
    ]
    choices += [
        decades[np.round(np.log10(decades)) % every == 0] for every in (2, 3, 5, 10, 50, 100)
    ]
    inside = [ticks[(low <= ticks) & (ticks <= high)] for ticks in choices]
    ticks = next(ticks for ticks in inside if len(ticks) <= 7)
    axis.set_major_locator(
        ticker.FixedLocator(list(ticks)) if len(ticks) > 2 else ticker.MaxNLocator(5)
    )
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: number(value, trailing=False)))
    axis.set_minor_locator(ticker.NullLocator())


def number(value: float, *, trailing: bool = True) -> str:
    """Write three digits, without an exponent if that is short."""
    if np.isinf(value):
        return "-∞" if value < 0 else "∞"
    if 100 <= abs(round(value, 1)) < 1e6:
        return f"{value:,.0f}"
    return (
        f"{value:#.3g}" if trailing and (not value or 1e-4 <= abs(value) < 100) else f"{value:.3g}"
    )
