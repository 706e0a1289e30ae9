import numpy as np
import pandas as pd
import pytest

import portsort as ps
from portsort.core.checks import PortsortWarning


def monthly(values):
    return pd.Series(values, index=pd.period_range("2000-01", periods=len(values), freq="M"), name="s")


def test_drawdown_counts_the_first_dollar_and_rests_through_a_gap():
    record = ps.performance(monthly([-0.2, np.nan, 0.5, -0.1]))
    np.testing.assert_allclose(record.cumulative["s"], [0.8, np.nan, 1.2, 1.08])
    np.testing.assert_allclose(record.drawdown["s"], [0.2, np.nan, 0, 0.1])
    assert "1 missing returns" in repr(record) and record.plot().get_yscale() == "log"


def test_ruin_is_for_ever():
    with pytest.warns(PortsortWarning, match="'s' loses 100% or more in 2000-02"):
        record = ps.performance(monthly([0.1, -1.5, -1.5, *[0.01] * 200]))
    assert (record.cumulative["s"].iloc[1:] == 0).all() and record.plot().get_yscale() == "linear"


def test_interest_is_compounded_but_leaves_the_sharpe_ratio():
    returns, rate = monthly([0.01, -0.02, 0.03]), monthly([0.005] * 3)
    record = ps.performance(returns, risk_free=rate)
    np.testing.assert_allclose(record.cumulative["s"], (1.005 + returns).cumprod())
    assert record.tidy().loc["s", "sharpe_ratio"] == pytest.approx(np.sqrt(12) * returns.mean() / returns.std())
    with pytest.raises(ValueError, match="no value for 2000-03"):
        ps.performance(returns, risk_free=rate.iloc[:2])


def test_sharpe_errors_match_the_jackknife_under_skewness():
    returns = monthly(0.02 - 0.01 * np.random.default_rng(0).exponential(size=1000))
    without = np.array([np.sqrt(12) * x.mean() / x.std() for x in (np.delete(returns.values, t) for t in range(1000))])
    record = ps.performance(returns)
    assert record.sharpe_ratio().estimate["s"] == pytest.approx(record.tidy().loc["s", "sharpe_ratio"])
    assert record.sharpe_ratio(lags=0).std_error["s"] == pytest.approx(np.sqrt(999 * without.var()), rel=0.04)


@pytest.mark.parametrize(("code", "expected"), [("B", 252), ("D", 365), ("W", 52), ("ME", 12), ("QE", 4), ("YE", 1)])
def test_the_calendar_gives_the_periods_in_a_year(code, expected):
    returns = pd.Series(np.linspace(-0.01, 0.02, 30), index=pd.date_range("1990-01-01", periods=30, freq=code))
    assert ps.performance(returns).periods_per_year == expected


def test_bad_input():
    numbered = pd.Series([0.01, -0.02, 0.03])
    for options in ({}, {"periods_per_year": 0}):
        with pytest.raises(ValueError, match="periods_per_year"):
            ps.performance(numbered, **options)
    assert ps.performance(numbered, periods_per_year=12).plot_drawdown().has_data()
    with pytest.raises(ValueError, match="'s' do not vary"):
        ps.performance(monthly([0.01] * 5))
