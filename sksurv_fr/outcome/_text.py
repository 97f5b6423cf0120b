"""Build an outcome from the notation of textbooks."""

import re

from .._inputs import Array
from ._builders import right_censored

# No-break spaces are not separators: they group thousands.
_SEPARATOR = re.compile(r"(?:[ \t\r\n;]|(?<=\+),|,(?=[ \t\r\n]|$))+")
_ITEM = re.compile(r"(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(\+?)")


def from_text(text: str) -> Array:
    """Build a right-censored outcome from times in which ``+`` marks censoring.

    Parameters
    ----------
    text : str
        Times separated by white space, semicolons, or commas followed by a space.

    Returns
    -------
    ndarray
        Fields ``time`` and ``event``.

    Examples
    --------
    >>> from_text("6 6+ 7.5").tolist()
    [(6.0, True), (6.0, False), (7.5, True)]
    """
    if not isinstance(text, str):
        raise TypeError(f"from_text takes one string such as '6 6+ 7'; got {type(text).__name__}.")
    items = [item for item in _SEPARATOR.split(text.lstrip("\ufeff").strip()) if item]
    if not items:
        raise ValueError("The text holds no times.")
    matches = []
    for row, item in enumerate(items):
        match = _ITEM.fullmatch(item)
        if match is None:
            remedy = (
                "A decimal comma is the likely cause: write 1.5, and put spaces between times."
                if "," in item
                else "Write a number, followed directly by + if it is censored."
            )
            raise ValueError(f"Cannot read {item!r} at row {row}. {remedy}")
        matches.append(match)
    return right_censored([float(m[1]) for m in matches], [not m[2] for m in matches])
