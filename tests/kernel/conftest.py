import numpy as np
import pandas as pd
import pytest

import portsort as ps


@pytest.fixture(scope="session")
def world():
    """Two years of a small, unbalanced market with strong factors."""
    return ps.simulate.kernel_panel(
        assets=250, periods=18, volatility=0.08, attrition=0.2, heteroskedastic=True, seed=1
    )


@pytest.fixture(scope="session")
def frame(world):
    """The same in raw units, with holes in the returns."""
    frame = world.frame.assign(size=lambda df: 5 + 2 * df["size"], value=lambda df: 0.3 * df["value"] - 1)
    return frame.assign(ret=frame["ret"].mask(np.random.default_rng(0).random(len(frame)) < 0.03))


@pytest.fixture(scope="session")
def panel(frame):
    return ps.Panel(frame, lag=0, excess=True)


@pytest.fixture(scope="session")
def by_hand():
    """Eq. 5 solved afresh for each month and target, from the frame alone: month -> (weights, z, returns, kernel)."""

    def months(frame, names, targets, *, yearly=True, bandwidth=None, linear=True, complete=False):
        frame = frame.dropna(subset="ret").assign(date=lambda df: df["date"].dt.to_period("M"))
        formed = frame["date"].map(lambda month: month - (month.month - 7) % 12) if yearly else frame["date"]
        found = {}
        for start, held in frame.groupby(formed):
            z = held[held["date"] == start].set_index("permno")[names].dropna().sort_index()
            if complete:
                z = z[held.groupby("permno").size().reindex(z.index) == held["date"].nunique()]
            z = (z - z.mean()) / z.std()
            gaps = z.to_numpy()[None] - np.asarray(targets, dtype=float)[:, None]
            widths = bandwidth or np.percentile(np.sqrt((gaps**2).mean(axis=2)), 5, axis=1)[:, None, None]
            kernels = np.exp(-0.5 * (gaps / widths) ** 2).prod(axis=2)
            for month, rows in held.groupby("date"):
                here, weights = z.index.isin(rows["permno"]), []
                for gap, kernel in zip(gaps[:, here], kernels[:, here], strict=True):
                    x = np.column_stack([np.ones(len(gap)), gap])[:, : None if linear else 1]
                    weights.append(np.linalg.pinv(np.sqrt(kernel)[:, None] * x)[0] * np.sqrt(kernel))
                returns = rows.set_index("permno")["ret"][z.index[here]]
                found[month] = pd.DataFrame(np.array(weights).T, returns.index), z[here], returns, kernels[:, here]
        return found

    return months
