"""Build the outcome `y`: a structured array that passes through every scikit-learn splitter."""

from ._builders import (
    competing,
    current_status,
    doubly_censored,
    interval_censored,
    left_censored,
    mixed_censored,
    paired,
    right_censored,
    rounded,
    to_intervals,
    to_sksurv,
)
from ._dates import from_dates, in_window
from ._long import from_visits, split_at, start_stop
from ._text import from_text

__all__ = [
    "competing",
    "current_status",
    "doubly_censored",
    "from_dates",
    "from_text",
    "from_visits",
    "in_window",
    "interval_censored",
    "left_censored",
    "mixed_censored",
    "paired",
    "right_censored",
    "rounded",
    "split_at",
    "start_stop",
    "to_intervals",
    "to_sksurv",
]
