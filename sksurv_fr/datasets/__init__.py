"""Real studies and simulators. Each function returns a DataFrame `X` and an outcome `y`."""

from ._load import (
    load_breast_cosmesis,
    load_bronchial_cancer,
    load_channing,
    load_diabetic,
    load_freireich,
    load_gbsg,
    load_mgus2,
)
from ._simulate import make_interval_censored, make_survival

__all__ = [
    "load_breast_cosmesis",
    "load_bronchial_cancer",
    "load_channing",
    "load_diabetic",
    "load_freireich",
    "load_gbsg",
    "load_mgus2",
    "make_interval_censored",
    "make_survival",
]
