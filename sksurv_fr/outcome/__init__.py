"""Build the outcome `y`: a structured array that passes through every scikit-learn splitter."""

from ._builders import (
    current_status,
    doubly_censored,
    interval_censored,
    left_censored,
    mixed_censored,
    paired,
    right_censored,
    to_intervals,
    to_sksurv,
)
from ._dates import from_dates
from ._text import from_text

__all__ = [
    "current_status",
    "doubly_censored",
    "from_dates",
    "from_text",
    "interval_censored",
    "left_censored",
    "mixed_censored",
    "paired",
    "right_censored",
    "to_intervals",
    "to_sksurv",
]
