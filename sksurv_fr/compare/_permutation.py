"""Inference for a score a row, by permuting the group labels within strata."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.condensed import Condensed
from .._core.merging import merge_rows
from .._inputs import Array
from .._inputs.arguments import check_count
from .._numerics.inference import generalized_inverse, monte_carlo_pvalue
from .._numerics.resampling import copies, replicate
from .._numerics.sums import ratio, sum_by
from ._groups import Groups


def center(groups: Groups, scores: Array) -> Array:
    strata, weight = groups.stratum_codes(), groups.record.weight
    return scores - (np.bincount(strata, weight * scores) / np.bincount(strata, weight))[strata]


def permutation_covariance(groups: Groups, centered: Array) -> Array:
    """Give the exact covariance of the groups' totals over all permutations.

    With clusters, give instead the sandwich of the scores times each row's centred group.
    """
    sizes = groups.sizes()
    if groups.clusters is not None:
        shares = (sizes / sizes.sum(axis=1, keepdims=True))[groups.stratum_codes()]
        return groups.robust_covariance(
            centered[:, None] * (np.eye(groups.k)[groups.codes] - shares)
        )
    n = sizes.sum(axis=1)
    # Scores that differ by rounding alone carry no information.
    squares = groups.record.weight * np.where(np.abs(centered) > 1e-12, centered**2, 0.0)
    spread = ratio(np.bincount(groups.stratum_codes(), squares), n - 1)
    shared = (sizes.T * (spread / n)) @ sizes
    np.fill_diagonal(shared, 0.0)
    return np.diag(shared.sum(axis=1)) - shared


@dataclass(frozen=True)
class Subjects:
    """One line a counted subject, in an order that does not depend on that of the rows."""

    rows: Array
    codes: Array
    strata: Array

    @classmethod
    def of(cls, groups: Groups) -> "Subjects":
        record, strata = groups.record, groups.stratum_codes()
        if isinstance(record, Condensed):
            raise ValueError("Permutations need the rows in memory: call .compute() on them first.")
        if groups.clusters is not None:
            raise ValueError(
                "Rows with a `cluster` cannot be permuted: use the chi-square p-value."
            )
        record.refuse(
            record.weight != np.round(record.weight),
            "Permuting subjects needs whole counts, but `sample_weight` is fractional",
            "Round the weights, or use a method that does not permute.",
        )
        merged, rows = merge_rows(record, strata, groups.codes)
        rows = rows[copies(merged.weight, "A permutation")[0]]
        return cls(rows, groups.codes[rows], strata[rows])

    def shuffled(self, generator: np.random.Generator) -> "Subjects":
        order = np.argsort(self.strata + generator.random(len(self.rows)))
        return replace(self, codes=self.codes[order])


def permutation_pvalue(
    groups: Groups,
    centered: Array,
    n_permutations: int,
    random_state: Any,
    n_jobs: int | None,
    verbose: int,
) -> float:
    check_count("n_permutations", n_permutations)
    subjects, k = Subjects.of(groups), groups.k
    scores = centered[subjects.rows]

    def draw(generator: np.random.Generator) -> Array:
        return sum_by(subjects.shuffled(generator).codes, k, scores)

    inverse = generalized_inverse(permutation_covariance(groups, centered))[0]
    observed = groups.total(centered)
    draws = replicate(draw, n_permutations, random_state, n_jobs, verbose)
    return monte_carlo_pvalue(draws, inverse, observed @ inverse @ observed)


def relabelled_pvalue(
    groups: Groups,
    statistic_of: Callable[[Groups], Callable[[Array], float]],
    n_permutations: int,
    random_state: Any,
    n_jobs: int | None,
    verbose: int,
) -> float:
    """Permute a statistic that is computed afresh, with its variance, for each labelling.

    `statistic_of` takes single subjects, and gives the statistic as a function of their codes.
    """
    check_count("n_permutations", n_permutations)
    subjects = Subjects.of(groups)
    singles = groups.take(subjects.rows)
    statistic = statistic_of(
        replace(singles, record=singles.record.reweigh(np.ones(len(subjects.rows))))
    )

    def draw(generator: np.random.Generator) -> Array:
        return np.array(statistic(subjects.shuffled(generator).codes))

    draws = replicate(draw, n_permutations, random_state, n_jobs, verbose)
    return float((1 + np.sum(draws >= statistic(subjects.codes) * (1 - 1e-9))) / (1 + len(draws)))
