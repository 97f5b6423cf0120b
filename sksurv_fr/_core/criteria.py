"""Information criteria."""

import numpy as np

PARAMETRIC = "a parametric likelihood"
PSEUDO = "a weighted partial likelihood"


def information_criterion(
    criterion: str, log_likelihood: float, k: float, n: float, share: float = 1.0
) -> float:
    """Give the AIC, AICc or BIC of a model with `k` parameters fitted to `n` observations.

    A likelihood taken on `share` times as many observations pays that share of the penalty.
    """
    if criterion == "aicc":
        penalty = 2 * k * n / (n - k - 1) if n > k + 1 else np.inf
    else:
        penalty = k * (2 if criterion == "aic" else np.log(n))
    return float(-2 * log_likelihood + share * penalty)
