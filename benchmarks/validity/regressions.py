"""Alphas, the GRS and Wald tests, monotonicity tests, two-pass and Fama-MacBeth regressions."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import chdtrc

import portsort as ps
from benchmarks.validity import Outcomes, Study
from portsort.core.checks import Floats, PortsortWarning
from portsort.core.estimates import Estimates
from portsort.sorts.two_pass import fit_two_pass

ASSETS = 25
MONTHS = pd.period_range("1991-01", periods=360, freq="M")
FACTOR_MEANS = np.array([0.006, 0.002, 0.004])
FACTOR_VOLATILITIES = np.array([0.045, 0.03, 0.03])
# Betas like those of a 5 x 5 sort on size and value.
BETAS = np.column_stack(
    [
        1 + 0.3 * np.cos(2.0 * np.arange(ASSETS)),
        np.repeat(np.linspace(1.3, -0.2, 5), 5),
        np.tile(np.linspace(-0.4, 0.8, 5), 5),
    ]
)
WORLDS = ["friendly", "fat tails", "heteroskedastic", "omitted factor", "autocorrelated", "T = 60"]


def length(world: str) -> int:
    return 60 if world == "T = 60" else 360


def persistent(shocks: Floats, rho: float) -> Floats:
    """A first-order autoregression down the rows, with the variance of its shocks."""
    start = np.concatenate([shocks[:1], np.sqrt(1 - rho**2) * shocks[1:]])
    series: Floats = lfilter([1], [1, -rho], start, axis=0)
    return series


def draw_shocks(world: str, periods: int, series: int, rng: np.random.Generator) -> Floats:
    """Shocks of mean zero and variance one. In the hostile worlds, all series are turbulent together."""
    shocks = rng.standard_normal((periods, series))
    if world == "fat tails":  # multivariate t with 4 degrees of freedom
        return shocks * np.sqrt(2 / rng.chisquare(4, (periods, 1)))
    if world == "heteroskedastic":
        return shocks * np.exp(0.5 * persistent(rng.standard_normal((periods, 1)), 0.9) - 0.25)
    return persistent(shocks, 0.2) if world == "autocorrelated" else shocks


def draw_model(world: str, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Three factors, and the residuals of the assets."""
    shocks = draw_shocks(world, length(world), 3 + ASSETS + 1, rng)
    residuals = 0.015 * shocks[:, 3:-1]
    if world == "omitted factor":  # not priced, but in every residual
        residuals += 0.03 * np.outer(shocks[:, -1], np.linspace(-0.5, 1.5, ASSETS))
    return FACTOR_MEANS + FACTOR_VOLATILITIES * shocks[:, :3], residuals


def monthly(values: Floats) -> pd.DataFrame:
    return pd.DataFrame(values, index=MONTHS[: len(values)])


def row_covers(estimates: Estimates, name: object, truth: float) -> float:
    return float(abs(estimates.estimate.loc[name] - truth) <= estimates.critical_value * estimates.std_error.loc[name])


def alpha_tests(world: str, rng: np.random.Generator) -> Outcomes:
    factors, residuals = draw_model(world, rng)
    returns = factors @ BETAS.T + residuals
    if world == "growing panel":  # the first assets enter late
        returns[np.arange(len(returns))[:, None] < np.linspace(180, 0, ASSETS)] = np.nan
    fit = ps.alphas(monthly(returns), monthly(factors))
    with warnings.catch_warnings(record=True, action="always", category=PortsortWarning) as caught:
        grs, wald = fit.grs(), fit.wald(seed=rng)
    return {
        ("alpha interval", "default", "coverage"): row_covers(fit, 0, 0.0),
        ("GRS", "default", "size"): grs.p_value < 0.05,
        ("GRS", "default", "warned"): any("autocorrelation" in str(warning.message) for warning in caught),
        ("Wald", "default", "size"): wald.p_value < 0.05,
        ("Wald, chi-squared", "printed", "size"): chdtrc(ASSETS, wald.statistic) < 0.05,
    }


def monotonicity_tests(world: str, rng: np.random.Generator) -> Outcomes:
    """Ten portfolios with equal means, or rising steeply but for one flat step."""
    factors, residuals = draw_model(world, rng)
    returns = factors[:, :1] + residuals[:, :10]
    if world == "one flat step":
        returns += 0.004 * np.array([0, 1, 2, 3, 4, 4, 5, 6, 7, 8])
    p_values = ps.monotonicity(monthly(returns), draws=500, seed=rng).tidy()["p_value"]
    if world == "one flat step":  # outside the null of the other tests, so their rate is not a size
        return {
            ("adjacent", "other", "rejections"): p_values["adjacent"] < 0.05,
            ("every step", "default", "size"): p_values["every step"] < 0.05,
        }
    return {(name, "default", "size"): p_values[name] < 0.05 for name in ("adjacent", "all pairs", "up", "down")}


def two_pass_intervals(world: str, rng: np.random.Generator) -> Outcomes:
    """The premium and the SDF loading of the third factor."""
    factors, residuals = draw_model(world, rng)
    betas, premia, errors = BETAS.copy(), FACTOR_MEANS.copy(), np.zeros(ASSETS)
    if world in ("macro factor", "weak factor"):  # not traded, with a high price of risk and smaller betas
        premia[2] = 0.025
        betas[:, 2] *= 0.4 if world == "macro factor" else 0.17
    if world == "misspecified":  # pricing errors that the betas cannot explain, so the premia stay what they were
        betas[:, 2] *= 0.4
        design, wiggle = np.column_stack([np.ones(ASSETS), betas]), 0.01 * np.sin(np.arange(ASSETS) ** 2)
        errors = wiggle - design @ np.linalg.lstsq(design, wiggle)[0]
    returns = monthly(errors + (factors - FACTOR_MEANS + premia) @ betas.T + residuals)
    fit_with = partial(fit_two_pass, returns, monthly(factors))
    with warnings.catch_warnings(record=True, action="always", category=PortsortWarning) as caught:
        fit = fit_with()
        return {
            ("robust", "default", "coverage"): row_covers(fit.risk_premia(), 2, premia[2]),
            ("robust, SDF loading", "default", "coverage"): row_covers(
                fit.sdf_loadings(), 2, premia[2] / FACTOR_VOLATILITIES[2] ** 2
            ),
            ("Shanken", "other", "coverage"): row_covers(fit_with(variance="shanken").risk_premia(), 2, premia[2]),
            ("Fama-MacBeth", "printed", "coverage"): row_covers(
                fit_with(variance="fama-macbeth").risk_premia(), 2, premia[2]
            ),
            ("robust", "default", "warned"): bool(caught),
        }


def fama_macbeth_intervals(world: str, rng: np.random.Generator) -> Outcomes:
    """The mean slope on one of two correlated characteristics, for 100 stocks."""
    periods, stocks = 60 if world == "T = 60" else 120, 100
    shocks = draw_shocks(world, periods, stocks + 3, rng)
    z = persistent(rng.standard_normal((periods, stocks)), 0.95)
    x = 0.5 * z + rng.standard_normal((periods, stocks))
    noise = 0.08 * shocks[:, 3:] * (0.5 + np.abs(z) if world == "heteroskedastic" else 1)
    returns = 0.045 * shocks[:, :1] + (0.003 + 0.02 * shocks[:, 1:2]) * z + noise
    if world == "omitted factor":
        returns += 0.03 * shocks[:, 2:3] * (z + z**2)
    if world == "growing panel":
        returns[np.arange(stocks) >= np.linspace(10, stocks, periods)[:, None]] = np.nan
    date, asset = np.indices(z.shape).reshape(2, -1)
    size = np.exp(2 * rng.standard_normal(stocks))[asset]
    frame = pd.DataFrame({"date": date, "permno": asset, "ret": returns.ravel(), "z": z.ravel(), "x": x.ravel()})
    with warnings.catch_warnings(action="ignore", category=PortsortWarning):  # fat tails reach below -100%
        panel = ps.Panel(frame.assign(me=size), lag=0)
    fit = ps.fama_macbeth(panel, ["z", "x"], weight="me" if world == "value weights" else None, threads=1)
    slopes = fit.slopes["z"]
    return {
        ("Newey-West", "default", "coverage"): row_covers(fit, "z", 0.003),
        ("Fama-MacBeth", "printed", "coverage"): abs(slopes.mean() - 0.003) <= 1.96 * slopes.sem(),
    }


STUDIES = [
    # An unpriced omitted factor only changes the residuals' covariance, on which these procedures do not depend.
    *(
        Study("alphas", world, partial(alpha_tests, world))
        for world in [*WORLDS, "growing panel"]
        if world != "omitted factor"
    ),
    *(Study("monotonicity", world, partial(monotonicity_tests, world)) for world in [*WORLDS, "one flat step"]),
    *(
        Study("two-pass", world, partial(two_pass_intervals, world))
        for world in [*WORLDS, "macro factor", "misspecified", "weak factor"]
    ),
    *(
        Study("fama-macbeth", world, partial(fama_macbeth_intervals, world))
        for world in [*WORLDS, "growing panel", "value weights"]
    ),
]
