"""A small market with everything that goes wrong in a real one."""

import numpy as np
import pandas as pd
import pytest


def _messy_market(seed=0, periods=30, assets=70):
    rng = np.random.default_rng(seed)
    dates = pd.period_range("2000-01", periods=periods, freq="M")
    frame = pd.MultiIndex.from_product([dates, range(assets)], names=["date", "permno"]).to_frame(index=False)
    n = len(frame)
    frame["z"], frame["x"] = rng.standard_normal((2, n))
    frame["tied"] = rng.integers(0, 12, n).astype(float)
    frame["me"] = rng.lognormal(size=n)
    frame["ret"] = 0.01 * frame["z"] + 0.1 * rng.standard_normal(n)
    frame["retx"] = frame["ret"] - 0.02 * rng.random(n)
    frame["nyse"] = rng.random(n) < 0.5
    frame["industry"] = rng.choice(["banks", "mines", "shops"], n)
    for column in ["z", "x", "me", "ret", "retx", "industry"]:
        frame[column] = frame[column].mask(rng.random(n) < 0.04)
    return frame[rng.random(n) > 0.05].reset_index(drop=True)


@pytest.fixture(scope="session")
def messy_market():
    """Makes a long frame with missing rows, missing cells, ties and text."""
    return _messy_market
