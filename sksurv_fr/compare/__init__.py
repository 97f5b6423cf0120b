"""Tests that compare groups or models. Each returns a frozen result."""

from ._exponential import exponential_test
from ._generalized_logrank import generalized_logrank_test
from ._integrated_difference import integrated_difference_test
from ._interval_rank import interval_rank_test
from ._logrank import logrank_test, pairwise_logrank_test
from ._nested import likelihood_ratio_test, score_test, term_tests, wald_test
from ._proportional_hazards import proportional_hazards_test
from ._results import ContrastResult, LogRankResult, RankResult, Result, TableResult
from ._rmst import rmst_test

__all__ = [
    "ContrastResult",
    "LogRankResult",
    "RankResult",
    "Result",
    "TableResult",
    "exponential_test",
    "generalized_logrank_test",
    "integrated_difference_test",
    "interval_rank_test",
    "likelihood_ratio_test",
    "logrank_test",
    "pairwise_logrank_test",
    "proportional_hazards_test",
    "rmst_test",
    "score_test",
    "term_tests",
    "wald_test",
]
