"""Every family against SciPy or its definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from sksurv_fr import distributions as d
from sksurv_fr.distributions._jet import Jet

from ..data import numerical_gradient


def label(part):
    return repr(part) if isinstance(part, d.Distribution | tuple) else ""


def gengamma(mu, sigma, q):
    return stats.gengamma(q**-2, q / sigma, scale=np.exp(mu) * (q**2) ** (sigma / q))


IN_SCIPY = [
    (d.Exponential(), (0.4,), stats.expon(scale=2.5)),
    (d.Weibull(), (0.6, 3), stats.weibull_min(0.6, scale=3)),
    (d.Gamma(), (2.5, 2), stats.gamma(2.5, scale=0.5)),
    (d.Gamma(), (0.3, 0.1), stats.gamma(0.3, scale=10)),
    (d.Gompertz(), (0.5, 0.1), stats.gompertz(0.2, scale=2)),
    (d.Pareto(), (2.2, 3), stats.lomax(2.2, scale=3)),
    (d.LogNormal(), (1, 1.5), stats.lognorm(1.5, scale=np.e)),
    (d.LogLogistic(), (2.5, 2), stats.fisk(2.5, scale=2)),
    (d.GeneralizedGamma(), (1, 0.7, 1.8), gengamma(1, 0.7, 1.8)),
    (d.GeneralizedGamma(), (1, 0.5, -0.6), gengamma(1, 0.5, -0.6)),
    (d.InverseGaussian(), (2, 3), stats.invgauss(2 / 3, scale=3)),
    (d.ExponentiatedWeibull(), (1.5, 2, 0.4), stats.exponweib(0.4, 1.5, scale=2)),
]

BY_DEFINITION = [
    (
        d.PiecewiseExponential([1, 2.5]),
        (0.2, 1, 0.5),
        lambda t: np.exp(-np.interp(t, [0, 1, 2.5, 1002.5], [0, 0.2, 1.7, 501.7])),
    ),
    (d.GompertzMakeham(), (0.5, 0.1, 0.3), lambda t: np.exp(-0.3 * t - 0.2 * np.expm1(t / 2))),
    (d.GeneralizedWeibull(), (2, 3, 0.4), lambda t: np.exp(1 - (1 + (t / 3) ** 2) ** 0.4)),
    (d.ExponentialMixture(), (0.3, 4, 0.5), lambda t: 0.3 * np.exp(-4 * t) + 0.7 * np.exp(-t / 2)),
]

OTHERS = [
    (d.MoverStayer(), (0.05, 0.5)),
    (d.Gompertz(), (0, 0.5)),
    (d.Gompertz(), (-0.1, 0.5)),
    *[(d.GeneralizedGamma(), (1, 0.7, q)) for q in (0, 0.01, 0.0295, -0.0305, 0.2)],
]

EVERY = [case[:2] for case in IN_SCIPY + BY_DEFINITION] + OTHERS


def test_every_family_is_covered():
    assert len({type(family) for family, _ in EVERY}) == len(d.NAMES) == 15


@pytest.mark.parametrize(("family", "values", "truth"), IN_SCIPY, ids=label)
def test_against_scipy(family, values, truth):
    q = np.array([1e-14, 1e-5, 0.1, 0.5, 0.9, 1 - 1e-5])
    t = family.quantile(q, *values)
    assert_allclose(truth.cdf(t), q, rtol=1e-9)
    assert_allclose(family.density(t, *values), truth.pdf(t), rtol=1e-9)
    assert_allclose(family.survival(t, *values), truth.sf(t), rtol=1e-9)
    assert_allclose(family.hazard(t, *values), truth.pdf(t) / truth.sf(t), rtol=1e-9)
    assert_allclose([family.mean(*values), family.variance(*values)], truth.stats(), rtol=1e-9)
    assert stats.kstest(family.sample(2000, *values, random_state=0), truth.cdf).pvalue > 0.05


@pytest.mark.parametrize(("family", "values", "survival"), BY_DEFINITION, ids=label)
def test_against_the_definition(family, values, survival):
    t = np.array([0.01, 0.7, 2, 6])
    assert_allclose(family.survival(t, *values), survival(t), rtol=1e-12)
    assert_allclose(family.quantile(1 - survival(t), *values), t, rtol=1e-9)
    mean, half = (
        integrate.quad(lambda u, k=k: u**k * survival(u), 0, 1000, points=[1, 2.5, 20, 99])[0]
        for k in (0, 1)
    )
    assert_allclose([family.mean(*values), family.variance(*values)], [mean, 2 * half - mean**2])


@pytest.mark.parametrize(("family", "values"), EVERY, ids=label)
def test_the_hazard_integrates_to_the_cumulative_hazard_far_into_both_tails(family, values):
    for start in (1e-9, 1e-2, 3, 200, 1e5):
        ends = family.cumulative_hazard([start, 1.1 * start], *values)
        if ends[0] > 1e-290 and 1e-6 < ends[1] / min(ends[0], 1e300) - 1 < np.inf:
            area = integrate.quad(
                family.hazard, start, 1.1 * start, values, epsabs=0, epsrel=1e-10
            )[0]
            assert_allclose(area, ends[1] - ends[0], rtol=1e-8)
    assert family.survival([-1, 0], *values).tolist() == [1, 1]
    assert not np.isnan(family.hazard([0, 1e-200, 1e100], *values)).any()
    assert not np.isnan(family.survival([1e-200, 1e100, np.inf], *values)).any()


@pytest.mark.parametrize(("family", "values"), EVERY, ids=label)
@pytest.mark.parametrize("formula", ["_log_hazard", "_cumulative_hazard", "_log_density"])
@pytest.mark.parametrize("time", [0.05, 2.0, 12.0])
def test_derivatives(family, values, formula, time):
    # The last variable is time, which a piecewise hazard is never asked to differentiate.
    point = np.array([*values, time], dtype=float)
    size = len(point) - isinstance(family, d.PiecewiseExponential)

    @np.errstate(all="ignore")
    def jet(x):
        variables = [Jet.variable(value, i) for i, value in enumerate(x)]
        return getattr(family, formula)(
            variables[-1] if size > len(values) else time, *variables[: len(values)]
        )

    def gradient(x):
        return np.array([jet(x).first.get(i, 0.0) for i in range(size)], dtype=float)

    hessian = [
        [jet(point).second.get((min(i, j), max(i, j)), 0.0) for i in range(size)]
        for j in range(size)
    ]
    assert_allclose(
        gradient(point),
        numerical_gradient(lambda x: jet(x).value, point[:size], 1e-6),
        rtol=1e-6,
        atol=1e-8,
    )
    assert_allclose(
        np.array(hessian, dtype=float),
        numerical_gradient(gradient, point[:size]),
        rtol=1e-5,
        atol=1e-6,
    )


@pytest.mark.parametrize("q", [0.0299, -0.0299, 0.003])
def test_the_expansion_near_the_lognormal(q):
    w = np.linspace(-6, 6, 25)
    tail = special.gammaincc if q > 0 else special.gammainc
    actual = d.GeneralizedGamma().survival(np.exp(w), 0, 1, q)
    assert_allclose(actual, tail(q**-2, q**-2 * np.exp(q * w)), rtol=1e-9)


def test_heavy_tails_and_limits_at_zero():
    assert d.Pareto().mean(1.01, 1) == pytest.approx(100)
    assert (
        d.Pareto().variance(2, 1)
        == d.LogLogistic().mean(0.8, 1)
        == d.MoverStayer().mean(1e-9, 1)
        == np.inf
    )
    assert d.MoverStayer().quantile([0.5, 0.9], 0.25, 1) == pytest.approx([np.log(3), np.inf])
    assert [d.Weibull().hazard(0, shape, 4) for shape in (0.9, 1, 1.1)] == pytest.approx(
        [np.inf, 0.25, 0]
    )


def test_bad_parameters():
    with pytest.raises(ValueError, match="`scale` is outside its domain"):
        d.Weibull().mean(1, -1)
    with pytest.raises(TypeError, match="scale"):
        d.Weibull().mean(shape=1)
    with pytest.raises(ValueError, match="increasing"):
        d.PiecewiseExponential([2, 1])
