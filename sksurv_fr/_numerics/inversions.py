"""Count, for each item of a sequence, the earlier ones that have a larger key."""

import numpy as np

from . import Array
from .sums import running_total, sum_by


def larger_before(keys: Array, weight: Array | None) -> Array:
    """Weigh the earlier items with a larger key, in one pass for each bit of the keys.

    Each pass moves the items whose bit is clear to the front, so that those which agree on all the
    higher bits stay together and in order. There, a set bit before a clear one is a larger key.
    """
    n, n_bits = len(keys), int(keys.max(initial=0)).bit_length()
    of_key = sum_by(keys, 2**n_bits, np.ones(n) if weight is None else weight)
    counts, strangers = np.zeros(n, dtype=np.int32 if weight is None else float), np.zeros(1)
    moved, place, groups = (
        keys.astype(np.int32),
        np.arange(n, dtype=np.int32),
        np.zeros(1, dtype=np.intp),
    )
    items = place.copy()
    for bit in reversed(range(n_bits)):
        is_set = moved & (1 << bit) > 0
        clear = np.flatnonzero(~is_set)
        order = np.concatenate([clear, np.flatnonzero(is_set)])
        moved, counts, items = moved.take(order), counts.take(order), items.take(order)
        if weight is None:
            counts[: len(clear)] += clear.astype(np.int32) - place[: len(clear)]
        else:
            counts[: len(clear)] += np.cumsum(weight * is_set).take(clear)
            weight = weight.take(order)
        # That also counted the set bits of earlier groups, which depend on the key alone.
        set_in_group = of_key.reshape(-1, 2, 2**bit)[:, 1].sum(axis=1)
        strangers = strangers.repeat(2)
        strangers[2 * groups] += running_total(set_in_group[groups])[:-1]
        groups = np.concatenate([2 * groups, 2 * groups + 1])
    result = np.empty(n)
    result[items] = counts - strangers[moved]
    return result
