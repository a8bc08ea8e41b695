from dataclasses import replace

import numpy as np
import pytest

from vspinv.inverse.solve.least_squares import Prediction, Problem, solve
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import correlation_inflation
from vspinv.inverse.solve.trust_region import Quadratic
from vspinv.survey.records import Survey

X = np.linspace(-1, 1, 400)
DESIGN = np.column_stack([np.ones_like(X), X])


def line(observed, **options):
    return Problem(
        lambda x: Prediction(DESIGN @ x, DESIGN.__getitem__), observed, np.full(2, 100.0), **options
    )


def noise(seed=0):
    return np.random.default_rng(seed).normal(0, 0.1, len(X))


def test_squares_equal_the_closed_form():
    observed = 2 + 3 * X + noise()
    (slope, intercept), covariance = np.polyfit(X, observed, 1, cov=True)
    solution = solve(line(observed), np.zeros(2), "squares")
    assert solution.x == pytest.approx([intercept, slope], rel=1e-7)
    assert solution.error == pytest.approx(np.sqrt(np.diag(covariance))[::-1], rel=0.01)


def test_a_fifth_of_wild_data_has_no_pull():
    wild = np.arange(len(X)) % 5 == 0
    observed = 2 + 3 * X + noise() + 8 * wild
    solution = solve(line(observed), np.zeros(2))
    assert solution.x == pytest.approx(np.polyfit(X[~wild], observed[~wild], 1)[::-1], abs=2e-3)
    assert solution.is_outlier[wild].all()


@pytest.mark.parametrize(("stated", "effective"), [(0.01, 0.1), (0.5, 0.5)])
def test_errors_follow_the_larger_of_stated_and_seen_noise(stated, effective):
    solution = solve(line(2 + noise(), sigma=np.full(len(X), stated)), np.zeros(2))
    assert solution.error[0] == pytest.approx(effective / 20, rel=0.1)


def test_the_fit_slides_along_a_curved_bound_to_its_best_point():
    def inside_circle(x):
        return np.array([1 - x @ x]), -2 * x[None]

    def forward(x):
        return (
            Prediction(np.tile(x, 50), np.tile(np.eye(2), (50, 1)).__getitem__)
            if x @ x < 1
            else None
        )

    problem = Problem(
        forward, np.tile([3.0, 4.0], 50), np.ones(2), centre=np.zeros(2), margins=inside_circle
    )
    assert solve(problem, np.array([0.9, -0.3]), "squares").x == pytest.approx([0.6, 0.8], abs=0.01)


def test_shared_delays_are_found_and_widen_the_errors():
    labels = np.arange(len(X)) % 20
    delays = np.random.default_rng(1).normal(0, 1, 20)
    solution = solve(line(2 + 3 * X + noise() + delays[labels], delays=labels), np.zeros(2))
    np.testing.assert_allclose(solution.delay, delays - delays.mean(), atol=0.08)
    assert solution.error[0] == pytest.approx(delays.std(ddof=1) / np.sqrt(20), rel=0.05)


def test_only_correlated_residuals_inflate_errors():
    assert correlation_inflation(noise() / 0.1) == 1
    assert correlation_inflation(np.repeat(noise()[:50], 16) / 0.1) > 2.5


def test_a_patch_that_the_model_can_explain_is_fitted():
    """Only the last data see the second unknown, and a warm start would take them for outliers."""
    design = np.column_stack([np.ones_like(X), X > 0.9])
    problem = Problem(
        lambda x: Prediction(design @ x, design.__getitem__),
        design @ [2.0, 5.0] + noise(),
        np.ones(2),
        neighbours=Neighbourhood(Survey.walkaway(1000 * X, [500])),
    )
    start = np.array([2.0, 0.0])
    assert solve(replace(problem, neighbours=None), start, warm=True).is_outlier[X > 0.9].all()
    solution = solve(problem, start, warm=True)
    assert solution.x == pytest.approx([2, 5], abs=0.05)
    assert not solution.patch.any()


def test_a_constraint_with_no_slope_leaves_the_step_to_the_others():
    slopes = np.array([[0.0, 0.0], [-1.0, 0.0]])
    step = Quadratic(np.eye(2), np.ones(2)).step(10, np.array([0.1, -0.5]), slopes)
    assert step == pytest.approx([0.5, 1])
