"""Coverage of the interval for a decile spread.

The signal takes the same evenly spaced values in every period, dealt to stocks at random, and the weights are
independent of it. The true spread is then known exactly: the slope times the gap between the end deciles' mean signals.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import portsort as ps
from benchmarks.validity import Outcomes, Study, covers
from portsort.core.checks import Floats

SLOPE = 0.003
TRUTH = SLOPE * 1.8  # the signal fills (-1, 1) evenly, so the end deciles' means are -0.9 and 0.9


@dataclass(frozen=True)
class World:
    """Returns are the slope times the signal, plus a market shock, a factor that the signal loads on, and noise."""

    periods: int = 240
    assets: tuple[int, int] = (100, 100)  # in the first period and in the last
    fat_tails: bool = False
    heteroskedastic: bool = False
    factor: float = 0.0  # the factor's standard deviation
    persistence: float = 0.0  # and its autocorrelation
    weighted: bool = False


def autoregression(rng: np.random.Generator, periods: int, persistence: float) -> Floats:
    """A stationary AR(1) with unit variance."""
    series = rng.standard_normal(periods)
    for t in range(1, periods):
        series[t] = persistence * series[t - 1] + np.sqrt(1 - persistence**2) * series[t]
    return series


def simulate(world: World, rng: np.random.Generator) -> ps.Panel:
    counts = 10 * np.linspace(world.assets[0] / 10, world.assets[1] / 10, world.periods).round().astype(int)
    date = np.repeat(np.arange(world.periods), counts)
    z = np.concatenate([(2 * rng.permutation(n) + 1) / n - 1 for n in counts])
    noise = rng.standard_t(3, len(z)) / np.sqrt(3) if world.fat_tails else rng.standard_normal(len(z))
    if world.heteroskedastic:  # noisier at the ends of the sort, and in long spells
        noise *= (0.5 + z**2) * np.exp(0.5 * autoregression(rng, world.periods, 0.95) - 0.25)[date]
    market = 0.05 * rng.standard_normal(world.periods)
    factor = world.factor * autoregression(rng, world.periods, world.persistence)
    frame = {
        "date": date,
        "permno": np.concatenate([np.arange(n) for n in counts]),
        "z": z,
        "me": np.exp(2 * rng.standard_normal(len(z))),
        "ret": (SLOPE + factor[date]) * z
        + market[date]
        + 0.1 * noise.clip(-10, 10),  # a loss beyond 100% is impossible
    }
    return ps.Panel(pd.DataFrame(frame), lag=0)


def experiment(world: World, rng: np.random.Generator) -> Outcomes:
    fit = ps.sort(simulate(world, rng), "z", weight="me" if world.weighted else None, threads=1)
    spreads = {
        ("Newey-West", "default"): fit.spread(),
        ("Fama-MacBeth", "other"): fit.spread(variance="fama-macbeth"),
    }
    outcomes = {(*key, "coverage"): covers(spread, TRUTH) for key, spread in spreads.items()}
    return outcomes | {("Newey-West", "default", "warned"): "Caution" in spreads["Newey-West", "default"].notes}


WORLDS = {
    "friendly": World(),
    "fat tails": World(fat_tails=True),
    "heteroskedastic": World(heteroskedastic=True),
    "omitted factor": World(factor=0.03),
    "persistent factor": World(factor=0.05, persistence=0.4),
    "growing panel": World(assets=(20, 300)),
    "value weights": World(weighted=True),
    "T = 60": World(periods=60),
    "T = 30": World(periods=30),
    "T = 12": World(periods=12),
}
STUDIES = [Study("decile spread", name, partial(experiment, world), runs=2000) for name, world in WORLDS.items()]
