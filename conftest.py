"""Set-up shared by the tests and by the examples in the docstrings."""

import os

import matplotlib
import matplotlib.pyplot as plt
import pytest

matplotlib.use("Agg")


def pytest_configure():
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # parallel workers would compete for the cores


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")
