"""From a fitted model to the answer that was wanted."""

from ._contrast import contrast
from ._graduation import graduate, smr_test
from ._standardized import standardized_survival
from ._table import survival_table

__all__ = ["contrast", "graduate", "smr_test", "standardized_survival", "survival_table"]
