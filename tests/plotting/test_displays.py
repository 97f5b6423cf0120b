"""What the displays draw."""

from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import sksurv_fr as sf
from sksurv_fr import datasets, distributions, plotting
from sksurv_fr.outcome import from_text, interval_censored, right_censored

from ..data import every_kind
from ..estimators import as_outcome, predictors

X, Y = datasets.load_gbsg()

AWKWARD = ["$5 to $10", "_low", r"a long name with $\frac$ in it"]


def test_steps_marks_and_limits_are_the_estimators():
    model = sf.KaplanMeier().fit(None, from_text("1 2+ 3 4+"))
    display = model.plot(color="black")
    line, marks = display.ax_.get_lines()
    assert_allclose(
        line.get_xydata()[2:8], [[1, 1], [1, 0.75], [2, 0.75], [2, 0.75], [3, 0.75], [3, 0.375]]
    )
    assert_allclose(marks.get_xydata(), [[2, 0.75], [4, 0.375]])
    shaded = display.ax_.collections[0].get_paths()[0].vertices[:, 1]
    assert shaded.min() == pytest.approx(model.summary()["lower"].min())
    assert marks.get_color() == "black"


def test_unidentified_stretches_are_boxes():
    display = sf.Turnbull().fit(None, interval_censored([0, 1, 4], [2, 3, 6])).plot(limits=None)
    boxes = [path.get_extents().extents for path in display.ax_.collections[0].get_paths()]
    assert_allclose(boxes, [[1, 1 / 3, 2, 1], [4, 0, 6, 1 / 3]])


def test_the_table_counts_weights_and_entry():
    y = right_censored([4, 6, 9], [1, 0, 1], entry=[0, 0, 3])
    display = sf.KaplanMeier().fit(None, y, [2, 1, 5]).plot(at_risk=[0, 3, 4, 7], labels="All")
    assert display.at_risk_ == {"All": {0: 3, 3: 3, 4: 8, 7: 5}}


def test_names_show_as_typed_and_nothing_overlaps_or_is_cut_off():
    frame = X.assign(name=np.array(AWKWARD)[X["grade"] - 1])
    display = sf.ByGroup(sf.KaplanMeier(), "name").fit(frame, Y).plot(at_risk=True, limits="nair")
    ax, figure = display.ax_, display.figure_
    figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == AWKWARD
    boxes = [
        text.get_window_extent() for text in (*ax.texts, *ax.get_xticklabels(), ax.xaxis.label)
    ]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize("model", predictors(), ids=lambda model: type(model).__name__)
@pytest.mark.parametrize("kind", ["survival", "cumulative_hazard"])
def test_every_model_can_be_drawn(model, kind):
    frame, y = datasets.load_freireich()
    model.fit(frame, as_outcome(model, y))
    display = plotting.SurvivalDisplay.from_estimator(model, frame[:1], kind=kind)
    time, value = display.lines_[0].get_xydata()[9]
    assert value == pytest.approx(
        getattr(model, f"predict_{kind}_function")(frame[:1], [time]).item()
    )
    display.figure_.canvas.draw()


def test_overlays_share_the_axes_and_differ_in_colour():
    _, ax = plt.subplots()
    sf.ParametricSurvival().fit(None, Y).plot(y=Y, ax=ax)
    sf.ParametricSurvival("generalized_gamma").fit(None, Y).plot(ax=ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "Kaplan-Meier",
        "Weibull",
        "Generalized gamma",
    ]
    assert len({line.get_color() for line in ax.get_lines()}) == 3


def test_large_curves_are_thinned():
    model = sf.KaplanMeier().fit(*datasets.make_survival(200_000, random_state=0))
    assert sum(len(line.get_xdata()) for line in model.plot().ax_.get_lines()) < 10_000


@pytest.mark.parametrize(
    ("name", "params", "slope"),
    [
        ("exponential", (0.5,), 0.5),
        ("weibull", (2, 3), 2),
        ("loglogistic", (3, 2), 3),
        ("gompertz", (0.4, 0.1), 0.4),
        ("mover_stayer", (0.3, 0.5), -0.5),
        ("pareto", (2, 3), 0.5),
    ],
)
def test_each_family_is_straight_in_its_own_panel(name, params, slope):
    time = distributions._names.resolve(name).quantile((np.arange(20_000) + 0.5) / 20_000, *params)
    model = sf.KaplanMeier().fit(None, right_censored(np.minimum(time, 4), time < 4))
    points = plotting.linearization_table(model).query("family == @name")
    assert np.polyfit(points["x"], points["y"], 1)[0] == pytest.approx(slope, rel=0.01)


@pytest.mark.parametrize(
    "model", [sf.CoxRegressor(), sf.AFTRegressor(alpha=0.1), sf.LinYingRegressor()], ids=repr
)
def test_forest(model):
    frame = X.iloc[:, :3].set_axis(AWKWARD, axis=1)
    display = plotting.ForestDisplay.from_estimator(model.fit(frame, Y))
    display.figure_.canvas.draw()
    assert [label.get_text() for label in display.ax_.get_yticklabels()] == AWKWARD
    drawn = display.ax_.get_lines()[0].get_xdata().astype(float)
    assert_allclose(
        drawn, model.coef_ if isinstance(model, sf.LinYingRegressor) else np.exp(model.coef_)
    )


def test_cox_snell_residuals_of_the_true_model_follow_the_diagonal():
    frame, y = datasets.make_interval_censored(5000, random_state=0)
    table = plotting.CoxSnellDisplay.from_estimator(
        sf.PHRegressor().fit(frame, y), frame, y
    ).table.query("residual < 1.5")
    assert_allclose(table["cumulative_hazard"], table["residual"], atol=0.1)


def test_timelines_show_each_kind_of_row():
    legend = plotting.TimelineDisplay.from_outcome(every_kind(30)[1]).ax_.get_legend()
    assert len(legend.get_texts()) == 4


def test_refusals():
    cox = sf.CoxRegressor().fit(X, Y)
    for call, message in [
        (lambda: plotting.SurvivalDisplay.from_estimator(cox), "pass those rows"),
        (lambda: plotting.HazardDisplay.from_estimator(cox, X[:1]), "KernelSmoother"),
        (lambda: plotting.CumulativeCoefDisplay.from_estimator(cox), "Aalen"),
        (lambda: sf.Turnbull().fit(None, Y).plot(limits="nair"), "KaplanMeier"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
