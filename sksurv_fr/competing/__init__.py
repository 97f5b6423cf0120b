"""Competing risks: the first of several causes ends each row."""

from ._aalen_johansen import AalenJohansen
from ._cause_specific import CauseSpecific
from ._fine_gray import FineGrayRegressor
from ._gray import gray_test

__all__ = ["AalenJohansen", "CauseSpecific", "FineGrayRegressor", "gray_test"]
