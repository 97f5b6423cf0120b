"""Whether the likelihoods of fitted models can be set against each other."""

from typing import Any

import numpy as np


def why_incomparable(first: Any, second: Any) -> str:
    """Say what keeps two likelihoods apart; nothing if they compare."""
    kinds = [
        m._likelihood_kind() or "no likelihood with counted parameters" for m in (first, second)
    ]
    if first._likelihood_kind() is None or kinds[0] != kinds[1]:
        names = type(first).__name__, type(second).__name__
        listed = " and ".join(f"{name} has {kind}" for name, kind in zip(names, kinds, strict=True))
        return f"they must share a likelihood, but {listed}"
    if not np.isclose(first._sample_size, second._sample_size, rtol=1e-12, atol=0):
        return "they were fitted to different rows or weights"
    if not first._fingerprint.same_outcome(second._fingerprint):
        return (
            "they were fitted to different outcomes: other rows or weights, or another unit of time"
        )
    if not first._fingerprint.same_strata(second._fingerprint):
        return (
            "they must share a likelihood, but their strata divide the rows differently, and "
            f"{kinds[0]} rises with any finer division"
        )
    return ""
