import numpy as np
import pytest
from scipy.stats import multivariate_normal

from vspinv.inverse.solve.evidence import Linearised

RANDOM = np.random.default_rng(0)
DESIGN, STD = RANDOM.normal(size=(30, 6)), np.array([2.0, 0.5, 0, 1, 0, 0])
DATA = DESIGN @ [1, 0.3, 0.8, -1, 0, 0] + RANDOM.normal(size=30)
PROBLEM = Linearised(DESIGN.T @ DESIGN, DESIGN.T @ DATA)


def test_the_score_is_twice_the_log_of_the_marginal_likelihood():
    free, none = (
        multivariate_normal(cov=np.eye(30) + (DESIGN * std**2) @ DESIGN.T).logpdf(DATA)
        for std in (STD, 0 * STD)
    )
    assert PROBLEM.given(STD).score == pytest.approx(2 * (free - none))
    assert PROBLEM.given(0 * STD).score == 0


def test_freeing_more_unknowns_scores_the_same_by_every_route():
    posterior, more = PROBLEM.given(STD), np.array([2, 4])
    gain = PROBLEM.given(STD + 0.7 * np.isin(np.arange(6), more)).score - posterior.score
    assert posterior.gains(more[None], np.full((1, 2), 0.7)) == pytest.approx([gain])
    assert posterior.remaining(more).scores(np.array([0.7])) == pytest.approx([gain])


def test_the_covariance_is_that_of_the_noise_and_that_of_the_prior():
    posterior, free = PROBLEM.given(STD), STD > 0
    mean, covariance = posterior.of(np.eye(6))
    from_prior = covariance[:, free] / STD[free] ** 2 @ covariance[free]
    assert posterior.from_noise(np.eye(6)) + from_prior == pytest.approx(covariance)
    assert posterior.root @ posterior.root.T == pytest.approx(covariance)
    assert posterior.mean == pytest.approx(mean)


def test_mackay_s_rule_finds_the_size_with_the_greatest_evidence():
    tried = np.geomspace(0.1, 10, 200)
    found = PROBLEM.best_sizes(np.zeros(6, int), np.zeros(1), first=0.01)
    assert found == pytest.approx([tried[PROBLEM.scores(tried).argmax()]], rel=0.05)
