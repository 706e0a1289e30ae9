"""Characteristic-sorted portfolios: spreads, bands, tests of shape, two-way sorts and the additive model.

Every world has 120 months, a market shock with a standard deviation of 0.05, idiosyncratic noise of 0.10 and standard
normal characteristics. "friendly" has 1,000 stocks and the size-like curve, and three more worlds change its curve.
The hostile worlds keep that curve and have 300 stocks (100 to 1,600 in the growing panel), which is harder for
the sort and quicker to run.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import portsort as ps
from benchmarks.validity import Outcomes, Study, covers, covers_every_pair
from portsort.characteristics.results import CharacteristicSort
from portsort.core.checks import Floats
from portsort.core.estimates import Estimates

POINT = 1.96
GRID = np.linspace(-2, 2, 9)
Found = dict[tuple[str, str, str], float]


def score(procedure: str, mode: str, spread: Estimates, truth: float) -> Found:
    return {
        (procedure, mode, "coverage"): covers(spread, truth),
        (procedure, mode, "rmse"): float(spread.estimate.item() - truth) ** 2,
    }


@dataclass(frozen=True)
class World:
    """The arguments of the simulator, and the weights to sort with."""

    curve: str = "size"
    periods: int = 120
    assets: int = 1000
    weight: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """One simulated panel and its default fit, which the measurements share."""

    world: World
    sort: Callable[..., CharacteristicSort]
    fit: CharacteristicSort

    def truth(self, z: Floats | float) -> Floats:
        return ps.simulate.characteristic_curve(z, self.world.curve)

    @property
    def spread(self) -> float:
        return float(self.truth(POINT) - self.truth(-POINT))


def printed_rule(run: Run) -> Found:
    """The printed procedure, and its number of portfolios with the default variance."""
    printed = run.sort(as_printed=True)
    series = printed.returns().to_numpy() @ [1, -1]
    reach = 1.96 * series.std() / np.sqrt(len(series))
    return {
        **score("spread, printed rule and variance", "printed", printed.spread(), run.spread),
        ("spread, printed rule", "printed", "coverage"): abs(series.mean() - run.spread) <= reach,
        ("spread, printed rule", "printed", "portfolios"): printed.portfolios.max(),
    }


def printed_variance(run: Run) -> Found:
    """The sum of two variances, at the default's number of portfolios."""
    spread = run.sort(portfolios=run.fit.portfolios, as_printed=True).spread()
    return {("spread, printed variance", "printed", "coverage"): covers(spread, run.spread)}


def fixed_numbers(run: Run) -> Found:
    deciles = score("spread, deciles", "other", run.sort(portfolios=10).spread(), run.spread)
    return deciles | score("spread, J = 400", "other", run.sort(portfolios=400).spread(), run.spread)


def band(run: Run) -> Found:
    return {("band", "default", "coverage"): covers(run.fit.band(GRID), run.truth(GRID))}


def tests(run: Run) -> Found:
    """The best pair and the shape test, under a truth that never rises."""
    best = run.fit.high_minus_low(GRID)
    high, low = best.estimate.index[0]
    covered, flat = covers(best, run.truth(high) - run.truth(low)), run.world.curve == "flat"
    together = covers_every_pair(run.fit.band(GRID), run.truth(GRID), best.critical_value)
    return {
        ("all pairs together", "default", "coverage"): together,
        ("all pairs together", "default", "warned"): "Caution" in best.notes,
        ("best pair", "default", "size" if flat else "coverage"): 1 - covered if flat else covered,
        ("shape test", "default", "size"): run.fit.shape_test(GRID, "decreasing").p_value < 0.05,
    }


def one_way(rng: np.random.Generator, world: World, measures: Sequence[Callable[[Run], Found]]) -> Outcomes:
    options = {"balanced": True, **world.options}
    panel = ps.simulate.characteristic_panel(world.periods, world.assets, curve=world.curve, seed=rng, **options)
    sort = partial(ps.characteristic_sort, panel, "z", weight=world.weight, high=POINT, low=-POINT, threads=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = Run(world, sort, sort())
        found: Found = {
            **score("spread, auto", "default", run.fit.spread(), run.spread),
            ("spread, auto", "default", "portfolios"): run.fit.portfolios.max(),
            ("spread, auto", "default", "warned"): bool(caught),
        }
        for measure in measures:
            found |= measure(run)
    return found


def power(rng: np.random.Generator, slope: float) -> Outcomes:
    """How often each joint test finds a rising line in 300 stocks."""
    panel = ps.simulate.characteristic_panel(120, 300, curve=lambda z: slope * z, balanced=True, seed=rng)
    with warnings.catch_warnings(action="ignore"):
        fit = ps.characteristic_sort(panel, "z", portfolios=10, threads=1)  # the tests choose their own number
        rate = "power" if slope else "size"
        return {
            ("best pair", "default", rate): not covers(fit.high_minus_low(GRID), 0),
            ("shape test", "default", rate): fit.shape_test(GRID, "decreasing").p_value < 0.05,
        }


def surface(first: Floats, second: Floats) -> Floats:
    return ps.simulate.characteristic_curve(first, "size") + 0.004 * second


def two_way(rng: np.random.Generator) -> Outcomes:
    """Two characteristics of 500 stocks, correlated 0.3; spreads between the 10% and 90% points."""
    panel = ps.simulate.characteristic_panel(
        120, 500, curve=surface, characteristics=2, correlation=0.3, balanced=True, seed=rng
    )
    ends = np.array([1.28, -1.28])
    first, second = float(surface(ends, 0 * ends) @ [1, -1]), float(surface(0 * ends, ends) @ [1, -1])
    with warnings.catch_warnings(action="ignore"):
        fit = ps.characteristic_sort(panel, ["z1", "z2"], high=1.28, low=-1.28, threads=1)
        return {
            **score("spread, auto", "default", fit.spread(), first + second),
            ("spread, auto", "default", "portfolios"): fit.portfolios.max(),
            ("difference in differences", "default", "coverage"): covers(fit.difference_in_differences(), 0.0),
            ("partial spread", "default", "coverage"): covers(fit.partial_spread("z1"), first),
        }


def with_others(rng: np.random.Generator) -> Outcomes:
    """The additive model with a control, in 60 months of 200 stocks; the spread between the 5% and 95% points."""
    panel = ps.simulate.characteristic_panel(
        60, 200, curve=surface, characteristics=2, correlation=0.3, control=0.003, balanced=True, seed=rng
    )
    ends = np.array([1.65, -1.65])
    with warnings.catch_warnings(action="ignore"):
        fit = ps.additive_sort(panel, ["z1", "z2"], controls="x", high=1.65, low=-1.65, threads=1)
    return {
        **score("additive spread, auto", "default", fit["z1"].spread(), float(surface(ends, 0 * ends) @ [1, -1])),
        ("coefficient of a control", "default", "coverage"): covers(fit.coefficients(), 0.003),
    }


def study(name: str, world: World, *measures: Callable[[Run], Found]) -> Study:
    return Study("one characteristic", name, partial(one_way, world=world, measures=measures))


STUDIES = [
    study("friendly", World("size"), printed_rule, fixed_numbers, band, tests),
    study("flat curve", World("flat"), printed_rule, fixed_numbers, band, tests),
    study("linear curve", World("linear"), printed_rule, fixed_numbers),
    study("cubic curve", World("cubic"), printed_rule, fixed_numbers, band),
    study("fat tails", World(assets=300, options={"tails": 4}), printed_variance, band, tests),
    study("heteroskedastic", World(assets=300, options={"heteroskedasticity": 0.5}), printed_variance, band, tests),
    study("omitted factor", World(assets=300, options={"tilt": 0.15}), printed_variance, band, tests),
    study("growing panel", World(assets=1600, options={"balanced": False}), printed_variance, band, tests),
    study("value weights", World(assets=300, weight="me"), printed_variance, band, tests),
    study("T = 60", World(periods=60, assets=300), printed_variance, band, tests),
    *(Study("power", f"slope {slope:g}", partial(power, slope=slope)) for slope in (0, 0.001, 0.002, 0.004, 0.008)),
    Study("two characteristics", "friendly", two_way),
    Study("additive model", "T = 60", with_others),
]
