"""The simulator, and small seeded versions of the validity studies."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binom

import portsort as ps
from benchmarks.validity.betas import FLAT, second_step

RUNS = 150


def rates(world):
    return ps.monte_carlo(partial(second_step, world, False), RUNS).draws.mean()


def at_most(rate):
    return binom.ppf(0.999, RUNS, rate) / RUNS


def test_the_best_pair_keeps_its_size():
    found = rates(FLAT)
    assert found["best pair", "default", "size"] <= at_most(0.05) < found["best pair", "printed", "size"]


def test_the_defaults_survive_an_omitted_factor():
    found = rates("omitted factor")
    assert found["butterfly", "default", "size"] <= at_most(0.05)
    assert 1 - found["band, Fama-MacBeth", "default", "coverage"] <= at_most(0.05)
    assert 1 - found["band, plug-in", "other", "coverage"] > at_most(0.05)


def test_the_butterfly_finds_a_concave_truth():
    found = rates("concave")
    assert 1 - found["butterfly", "default", "power"] <= at_most(1 / 3)
    assert found["butterfly", "printed", "power"] <= at_most(0.05)


def test_the_plug_in_is_short_and_covers():
    found = rates("predictable factor")
    assert 1 - found["curve, plug-in", "other", "coverage"] <= at_most(0.05)
    assert found["curve, plug-in over Fama-MacBeth", "other", "length"] < 2 / 3


def test_the_world_has_the_moments_asked_for():
    world = ps.simulate.beta_panel(3000, 20, persistence=0.7, factor_mean=100, factor_volatility=0.02, growth=4)
    frame, surprise = world.frame, world.factor - world.forecast
    assert_allclose(world.forecast[1:], (100 + 0.7 * (world.factor.shift() - 100))[1:])
    assert_allclose(surprise.std(), 0.02, rtol=0.05)
    noise = frame["ret"] - frame["alpha"] - frame["beta"] * world.factor[frame["date"]].to_numpy()
    assert_allclose(noise.std(), 0.1, rtol=0.02)
    assert frame.groupby("date").size().iloc[[0, -1]].tolist() == [5, 20]
    assert_allclose(world.sacer([2.0]), 2 * (0.006 + world.forecast[120:].mean() - 100))
    assert np.array_equal(ps.simulate.beta_panel(5, 5).frame["ret"], ps.simulate.beta_panel(5, 5).frame["ret"])


@pytest.mark.parametrize(
    "options", [{"persistence": 1}, {"tails": 2}, {"growth": 0.5}, {"arbitrage": True}, {"noise": -1}]
)
def test_bad_worlds(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        ps.simulate.beta_panel(**options)
