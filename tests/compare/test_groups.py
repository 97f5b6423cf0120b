"""What every comparison refuses."""

import pytest

import sksurv_fr as sf
from sksurv_fr import datasets
from sksurv_fr.outcome import from_text, right_censored

from ..data import fractional, load

GBSG, Y = datasets.load_gbsg()

VISITS, INTERVALS = load("simulated_visits")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sf.logrank_test(INTERVALS, VISITS["arm"]), "generalized_logrank_test"),
        (lambda: sf.logrank_test(Y, [0] * 686), "two or more"),
        (lambda: sf.logrank_test(Y, [0, 1]), "numbers of rows differ"),
        (lambda: sf.logrank_test(from_text("1 2"), ["a", None]), "missing at row 1"),
        (lambda: sf.logrank_test(Y, GBSG["meno"], rho=1), "fleming-harrington"),
        (lambda: sf.logrank_test(from_text("1+ 2+"), [0, 1]), "at least one event"),
        (lambda: sf.rmst_test(Y, GBSG["meno"], 9000), "past the follow-up"),
        (
            lambda: sf.interval_rank_test(right_censored([2, 3], entry=[1, 1]), [0, 1]),
            "delayed entry",
        ),
        (
            lambda: sf.interval_rank_test(
                Y, GBSG["meno"], sample_weight=[0.5] * 686, n_permutations=9
            ),
            "whole counts",
        ),
    ],
)
@fractional
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
