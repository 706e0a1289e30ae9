import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def ragged():
    """A shuffled monthly frame with late entries, absent rows, missing returns and an absent month; two factors."""

    def make(seed=0, periods=50, assets=8, holes=0.06):
        rng = np.random.default_rng(seed)
        months = pd.period_range("2000-01", periods=periods, freq="M", name="date")
        factors = pd.DataFrame(0.04 * rng.standard_normal((periods, 2)), months, ["a", "b"])
        loadings = rng.normal(0.5, 1, (2, assets))
        returns = factors.to_numpy() @ loadings + 0.05 * rng.standard_normal((periods, assets))
        frame = pd.DataFrame(returns, months, pd.RangeIndex(assets, name="permno")).stack().rename("ret").reset_index()
        frame["beta"] = loadings[0, frame["permno"]] + 0.1 * rng.standard_normal(len(frame))
        frame["me"] = rng.lognormal(0, 1, len(frame))
        frame.loc[rng.random(len(frame)) < holes / 2, "ret"] = np.nan
        listed = (
            frame["date"] >= months[rng.integers(0, periods // 3, assets) * (np.arange(assets) % 2)][frame["permno"]]
        )
        kept = listed & (rng.random(len(frame)) >= holes / 2) & (frame["date"] != months[periods // 2])
        return frame[kept].sample(frac=1, random_state=seed), factors

    return make
