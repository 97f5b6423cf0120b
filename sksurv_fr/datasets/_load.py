"""The bundled studies."""

from importlib import resources

import pandas as pd

from .._inputs import Array
from ..outcome import competing, interval_censored, right_censored

Dataset = tuple[pd.DataFrame, Array]


def _load(name: str) -> Dataset:
    with (resources.files(__package__) / "data" / f"{name}.csv").open() as file:
        X = pd.read_csv(file)
    if "left" in X:
        return X, interval_censored(X.pop("left"), X.pop("right"))
    if "cause" in X:
        return X, competing(X.pop("time"), X.pop("cause"), censored="censored")
    entry = X.pop("entry") if "entry" in X else None
    return X, right_censored(X.pop("time"), X.pop("event"), entry=entry)


def load_freireich() -> Dataset:
    """Load the weeks in remission of 42 leukaemia patients, on 6-MP or ``placebo``.

    From Freireich et al. (1963), as listed by Planchet (2024).

    Returns
    -------
    X : DataFrame
    y : ndarray
        Right-censored.

    Examples
    --------
    >>> X, y = load_freireich()
    >>> X.shape, y.dtype.names
    ((42, 1), ('time', 'event'))
    """
    return _load("freireich")


def load_bronchial_cancer() -> Dataset:
    """Load the months of survival of 10 patients with bronchial cancer; `X` has no columns.

    A teaching example, from Abdelaziz and Sissaoui (2020).

    Returns
    -------
    X : DataFrame
    y : ndarray
        Right-censored.

    Examples
    --------
    >>> X, y = load_bronchial_cancer()
    >>> X.shape, int(y["event"].sum())
    ((10, 0), 6)
    """
    return _load("bronchial_cancer")


def load_breast_cosmesis() -> Dataset:
    """Load the months to breast retraction of 95 irradiated women, some with ``chemotherapy``.

    From Beadle et al. (1984) and Finkelstein and Wolfe (1985), in the listing of Klein and
    Moeschberger (R's ``KMsurv::bcdeter``).

    Returns
    -------
    X : DataFrame
    y : ndarray
        Interval-censored.

    Examples
    --------
    >>> X, y = load_breast_cosmesis()
    >>> X.shape, y.dtype.names
    ((95, 1), ('left', 'right'))
    """
    return _load("breast_cosmesis")


def load_gbsg() -> Dataset:
    """Load the days to recurrence or death of 686 women with node-positive breast cancer.

    From the German Breast Cancer Study Group, Schumacher et al. (1994) (R's ``survival::gbsg``).

    Returns
    -------
    X : DataFrame
        ``age``, ``meno`` (postmenopausal), ``size`` (mm), ``grade``, ``nodes``, ``pgr`` and ``er``
        (progesterone and oestrogen receptors) and ``hormon`` (hormonal therapy).
    y : ndarray
        Right-censored.

    Examples
    --------
    >>> load_gbsg()[0].shape
    (686, 8)
    """
    return _load("gbsg")


def load_channing() -> Dataset:
    """Load the ages in months at entry and at death of 458 residents of a retirement home.

    From Hyde (1980) (R's ``KMsurv::channing``), without the four rows that have no follow-up.

    Returns
    -------
    X : DataFrame
        ``female``.
    y : ndarray
        Right-censored, with delayed entry.

    Examples
    --------
    >>> X, y = load_channing()
    >>> X.shape, y.dtype.names
    ((458, 1), ('time', 'event', 'entry'))
    """
    return _load("channing")


def load_diabetic() -> Dataset:
    """Load the months to loss of vision in both eyes of 197 patients, one eye treated by laser.

    From the Diabetic Retinopathy Study, Huster et al. (1989) (R's ``survival::diabetic``).

    Returns
    -------
    X : DataFrame
        ``id`` (the patient: a cluster, not a covariate), ``treated``, ``risk`` and ``age``.
    y : ndarray
        Right-censored.

    Examples
    --------
    >>> load_diabetic()[0].shape
    (394, 4)
    """
    return _load("diabetic")


def load_mgus2() -> Dataset:
    """Load the months to "progression" or "death" of 1,384 patients with monoclonal gammopathy.

    From the Mayo Clinic cohort of Kyle et al. (2002) (R's ``survival::mgus2``).

    Returns
    -------
    X : DataFrame
        ``age``, ``sex`` (text), and ``hgb`` (haemoglobin), ``creat`` (creatinine) and ``mspike``
        (size of the monoclonal spike), which have missing values.
    y : ndarray
        Competing risks: progression to a plasma cell malignancy, or death before it.

    Examples
    --------
    >>> X, y = load_mgus2()
    >>> X.shape, int((y["cause"] == "progression").sum())
    ((1384, 5), 115)
    """
    return _load("mgus2")
