"""A small, awkward panel, and slow versions of the paper's equations to check against."""

import numpy as np
import pandas as pd
import pytest

import portsort as ps


@pytest.fixture(scope="session")
def frame():
    """Unbalanced, with correlated characteristics, a column of ties, and controls far from zero."""
    rng = np.random.default_rng(1)
    counts = rng.integers(150, 400, 14)
    rows = counts.sum()
    z = rng.normal(size=rows)
    table = pd.DataFrame(
        {
            "date": np.repeat(np.arange(len(counts)), counts),
            "permno": np.concatenate([np.arange(count) for count in counts]),
            "z": z,
            "v": 0.4 * z + rng.normal(size=rows),
            "tied": rng.integers(0, 12, rows).astype(float),
            "x": 10 + z + rng.normal(size=rows),
            "y": rng.normal(size=rows),
            "me": rng.lognormal(size=rows),
        }
    )
    return table.assign(ret=0.01 * z**2 + 0.02 * z + 0.003 * table["x"] + rng.normal(0, 0.05, rows))


@pytest.fixture(scope="session")
def panel(frame):
    return ps.Panel(frame, lag=0)


def portfolio_of(values, at, portfolios):
    """The interval [a, b) that holds each of `at`, a point beyond the data taking the end one."""
    cuts = pd.Series(values).quantile(np.arange(1, portfolios) / portfolios).round(12)
    return np.searchsorted(cuts, np.clip(at, np.min(values), np.max(values)).round(12), "right")


def dummies(month, by, at, portfolios):
    """The design for the rows of `at`: a column for each cell of the month's sort."""
    cell = sum(portfolio_of(month[n], np.asarray(at[n]), portfolios) * portfolios**k for k, n in enumerate(by))
    return np.eye(portfolios ** len(by))[cell]


@pytest.fixture(scope="session")
def cell_dummies():
    return dummies


@pytest.fixture(scope="session")
def least_squares():
    def solve(design, month, weight):
        root = np.sqrt(month[weight].to_numpy()) if weight else np.ones(len(month))
        return np.linalg.lstsq(design * root[:, None], month["ret"].to_numpy() * root)[0]

    return solve
