"""What figures must get right to be printed."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import sksurv_fr as sf
from sksurv_fr import datasets, plotting
from sksurv_fr.outcome import from_text, right_censored

X, Y = datasets.load_gbsg()
GROUPS, FITS = (
    sf.ByGroup(model, "hormon").fit(X, Y) for model in (sf.KaplanMeier(), sf.ParametricSurvival())
)
COX = sf.CoxRegressor(formula="C(grade) + bs(age, df=4) + nodes").fit(X, Y)
AGES = sf.LifeTable(range(720, 1213, 12), method="exposure").fit(*datasets.load_channing())


@pytest.mark.parametrize(
    "draw",
    [
        lambda y, ax: sf.KaplanMeier().fit(None, y).plot(ax=ax),
        lambda y, ax: sf.NelsonAalen().fit(None, y).plot(ax=ax),
        lambda y, ax: plotting.HazardDisplay.from_estimator(
            sf.ParametricSurvival().fit(None, y), ax=ax
        ),
        lambda y, ax: plotting.TimelineDisplay.from_outcome(y, ax=ax),
        lambda y, ax: plotting.ProbabilityDisplay.from_estimator(
            sf.KaplanMeier().fit(None, y), ax=ax
        ),
    ],
)
def test_a_second_plot_on_the_same_axes_is_whole(draw):
    ax = plt.subplots()[1]
    for text in ("1 2 3", "10 20 30", "1 2 3"):
        draw(from_text(text), ax)
    assert ax.get_xlim()[0] <= 1 and ax.get_xlim()[1] >= 30


@pytest.mark.parametrize(
    "draw",
    [
        GROUPS.plot,
        lambda **o: plotting.HazardDisplay.from_estimator(FITS, **o),
        lambda **o: plotting.ProbabilityDisplay.from_estimator(FITS, y=Y, **o),
        lambda **o: plotting.ForestDisplay.from_estimator(COX, **o),
        lambda **o: plotting.EffectDisplay.from_estimator(COX, X, "age", **o),
        lambda **o: plotting.RatesDisplay.from_estimator(AGES, **o),
        lambda **o: plotting.CoxSnellDisplay.from_estimator(COX, X, Y, **o),
        lambda **o: plotting.CalibrationDisplay.from_estimator(COX, X, Y, 900, **o),
        lambda **o: plotting.SchoenfeldDisplay.from_estimator(COX, X, Y, **o),
        lambda **o: plotting.TimelineDisplay.from_outcome(Y, **o),
        lambda **o: plotting.LinearizationDisplay.from_outcome(Y, **o),
        lambda **o: sf.standardized_survival(COX, X, [9, 900], vary="nodes", values=[1, 5]).plot(
            **o
        ),
    ],
)
def test_title_size_and_colours(draw):
    figure = draw(title="$a_{ $", figsize=(8, 6), color=["red", "green"]).figure_
    figure.canvas.draw()
    assert figure.get_size_inches().tolist() == [8, 6]
    assert "$a_{ $" in (figure.get_suptitle(), figure.axes[0].get_title())
    assert "red" in [line.get_color() for line in figure.axes[0].get_lines()]


def test_a_fit_and_its_data_start_together_under_delayed_entry():
    ages = datasets.load_channing()[1]
    model = sf.ParametricSurvival().fit(None, ages)
    observed, fitted = model.plot(y=ages).lines_
    assert observed.get_xydata()[0] == approx(fitted.get_xydata()[0])
    x, y = fitted.get_data()
    assert_allclose(
        y, model.predict_survival_function(None, x, conditional_on=ages["entry"].min())[0]
    )


def test_each_group_has_its_own_data_beneath():
    thin = [line for line in FITS.plot(y=Y).ax_.get_lines() if line.get_linewidth() < 1]
    assert [line.get_ydata()[-1] for line in thin] == approx(
        GROUPS.summary([1e4])["survival"].tolist()
    )
    with pytest.raises(ValueError, match="pass `X` too"):
        FITS.plot(y=Y[:50])


def test_the_table_follows_limits_and_ticks():
    display = GROUPS.plot(at_risk=True)
    display.ax_.set_xlim(0, 700)
    assert max(text.xy[0] for text in display.ax_.texts) == 700
    display.ax_.set_xticks([0, 365])
    display.figure_.canvas.draw()
    assert display.at_risk_["1"] == {0: 246, 365: np.sum((Y["time"] >= 365) & (X["hormon"] == 1))}
    assert len(display.ax_.texts) == 3 + 4


def test_turnbull_limits_have_no_notches_and_are_kaplan_meiers_on_exact_times():
    def outline(model, y):
        return model.fit(None, y).plot().ax_.collections[0].get_paths()[0].vertices

    points = outline(sf.Turnbull(), datasets.load_breast_cosmesis()[1])[1:]
    assert np.all(np.diff(points[: len(points) // 2 - 1, 1]) <= 0)
    y = from_text("1 2+ 3 3 5 7 8+ 9")
    assert set(outline(sf.Turnbull(), y)[:, 1].round(6)) == set(
        outline(sf.KaplanMeier(), y)[:, 1].round(6)
    )


def test_rare_events_fill_the_axis():
    model = sf.KaplanMeier().fit(
        None, right_censored([11, 23, 31, 48] + [60] * 196, np.arange(200) < 4)
    )
    assert model.plot().ax_.get_ylim()[0] > 0.9
    display = model.plot(kind="failure")
    assert display.ax_.get_ylim()[1] < 0.1 and display.lines_[0].get_ydata()[-1] == approx(0.02)


def test_a_legend_leaves_a_narrow_panel():
    display = sf.ByGroup(sf.KaplanMeier(), "nodes").fit(X.clip(upper=6), Y).plot(figsize=(3, 3))
    display.figure_.canvas.draw()
    assert (
        not display.ax_.get_legend().get_window_extent().overlaps(display.ax_.get_window_extent())
    )


def test_medians_tests_and_incidence():
    texts = [
        text.get_text()
        for text in GROUPS.plot(medians=True, pvalue=sf.logrank_test(Y, X["hormon"])).ax_.texts
    ]
    assert texts == ["1,528", "2,018", "Log-rank test: p = 0.0034"]
    model = sf.AalenJohansen().fit(*datasets.load_mgus2())
    lines = model.plot(at_risk=True).lines_
    assert [line.get_ydata()[-1] for line in lines] == approx(
        model.summary([500])["incidence"].tolist()
    )


def test_rows_are_named_by_what_differs():
    lines = plotting.SurvivalDisplay.from_estimator(COX, X.iloc[[0, 0]].assign(nodes=[1, 9])).lines_
    assert [line.get_label() for line in lines] == ["nodes = 1", "nodes = 9"]


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
def test_a_family_is_straight_on_its_own_paper(family):
    y = right_censored(np.arange(1, 21))
    display = plotting.ProbabilityDisplay.from_estimator(
        sf.ParametricSurvival(family).fit(None, y), y=y
    )
    drawn = display.ax_.transData.transform(display.lines_[0].get_xydata())
    assert np.abs(np.diff(drawn[:, 1], 2)).max() < 1e-6
    assert_allclose(next(iter(display.points.values()))[1], (np.arange(20) + 0.5) / 20)


def test_a_forest_has_references_and_arrows():
    ax = plotting.ForestDisplay.from_estimator(COX, terms=["nodes", "grade"]).ax_
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["nodes", "grade", "1", "2", "3"]
    assert ax.texts[1].get_text() == "reference" and min(ax.get_xticks()) < 1
    ax = plotting.ForestDisplay.from_estimator(
        sf.CoxRegressor().fit(X.assign(nodes=X["nodes"] / 1e6), Y)
    ).ax_
    assert ax.get_xlim()[1] < 10 and ">" in [line.get_marker() for line in ax.get_lines()]
    assert not any("inf" in text.get_text() for text in ax.texts)
