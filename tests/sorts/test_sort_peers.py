"""`sort` on real data: against tidyfinance, and against figures found without portsort."""

import numpy as np
import pandas as pd
import pytest
import tidyfinance

import portsort as ps


def equal_groups(count):
    """Spelled out, because tidyfinance's `n_portfolios` rounds some probabilities up (see the last test)."""
    return {"percentiles": [j / count for j in range(1, count)]}


@pytest.fixture(scope="module")
def history(data_folder):
    panel = ps.Panel(ps.datasets.nyse_amex_returns(), asset="id", lag=1)
    return panel.assign(mom=ps.momentum(panel))


@pytest.fixture(scope="module")
def starmine(data_folder):
    """Complete rows under tidyfinance's names. The larger half of the firms plays the NYSE."""
    stocks = ps.datasets.starmine()
    stocks = stocks.assign(bm=stocks["common.equity"] / stocks["cap"]).dropna(subset=["bm", "ret"])
    stocks = stocks.rename(columns={"id": "permno", "ret": "ret_excess", "cap": "mktcap_lag"})
    stocks["nyse"] = stocks["mktcap_lag"] > stocks.groupby("date")["mktcap_lag"].transform("median")
    stocks["exchange"] = np.where(stocks["nyse"], "NYSE", "NASDAQ")
    return stocks[["date", "permno", "ret_excess", "mktcap_lag", "bm", "smi", "nyse", "exchange"]]


def peer(frame, by, method, *breakpoints, **options):
    names = ["breakpoint_options_main", "breakpoint_options_secondary"]
    options |= {name: tidyfinance.breakpoint_options(**rule) for name, rule in zip(names, breakpoints, strict=False)}
    table = tidyfinance.compute_portfolio_returns(frame, by, method, quiet=True, **options)
    return table.to_pandas().set_index(["date", "portfolio"]).unstack().dropna(how="all")


def agree(ours, theirs):
    assert ours.notna().all(axis=None)
    assert ours.index.equals(pd.DatetimeIndex(theirs.index).to_period("M"))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-12)


def test_momentum_deciles(history):
    fit = ps.sort(history, "mom")
    spread = fit.spread(variance="fama-macbeth").tidy().iloc[0]
    assert (len(fit.returns), str(fit.returns.index[0])) == (360, "1964-01")
    assert spread["estimate"] == pytest.approx(0.0121718, abs=5e-8)
    assert spread["statistic"] == pytest.approx(4.427, abs=5e-4)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"rebalance": 7}, {"rebalancing_month": 7}),
        ({"hold": 6, "skip": 1}, {"holding_period": 6, "skip": 1}),
    ],
    ids=["monthly", "yearly", "overlapping"],
)
def test_momentum_matches_tidyfinance(history, ours, theirs):
    frame = history.to_frame().reset_index().rename(columns={"asset": "permno", "ret": "ret_excess"})
    frame = frame.assign(date=frame["date"].dt.to_timestamp())[frame["date"].dt.year >= 1964]
    if "rebalance" in ours:  # tidyfinance drops a held stock whose signal goes missing after July; we keep it
        frame.loc[frame["date"].dt.month != 7, "mom"] = 0.0
    expected = peer(frame, "mom", "univariate", equal_groups(10), **theirs)
    agree(ps.sort(history, "mom", **ours).returns, expected["ret_excess_ew"])


@pytest.mark.parametrize(
    ("by", "ours", "theirs"),
    [
        ("bm", {"portfolios": 10}, equal_groups(10)),
        ("bm", {"portfolios": [0.3, 0.7]}, {"percentiles": [0.3, 0.7]}),
        ("smi", {"portfolios": 4}, equal_groups(4)),
    ],
)
@pytest.mark.parametrize("nyse", [False, True])
def test_weights_and_breakpoints_match_tidyfinance(starmine, by, ours, theirs, nyse):
    frame, subset = starmine.dropna(subset=by), "NYSE" if nyse else None
    expected = peer(frame, by, "univariate", theirs | {"breakpoints_exchanges": subset}, cap_weight_exchanges=subset)
    panel = ps.Panel(frame, ret="ret_excess", lag=0)
    for column, weights in [
        ("ew", {}),
        ("vw", {"weight": "mktcap_lag"}),
        ("vw_capped", {"weight": "mktcap_lag", "cap": 0.8}),
    ]:
        fit = ps.sort(panel, by, breakpoints="nyse" if nyse else None, **ours, **weights)
        agree(fit.returns, expected[f"ret_excess_{column}"])


@pytest.mark.parametrize("method", ["independent", "dependent"])
def test_two_way_sorts_match_tidyfinance(starmine, method):
    rules = [equal_groups(count) | {"breakpoints_exchanges": "NYSE"} for count in (5, 3)]
    expected = peer(starmine, ["bm", "mktcap_lag"], f"bivariate-{method}", *rules)["ret_excess_vw"]
    panel = ps.Panel(starmine, ret="ret_excess", lag=0)
    options = {"weight": "mktcap_lag", "breakpoints": "nyse", "dependent": method == "dependent"}
    fit = ps.sort(panel, ["mktcap_lag", "bm"], portfolios=[3, 5], **options)
    agree(fit.returns.T.groupby("bm").mean().T, expected)  # tidyfinance averages over the control
    np.testing.assert_allclose(fit.spread_returns["bm"], expected[5] - expected[1], atol=1e-12)


def test_n_portfolios_differs_only_where_a_stock_is_on_a_breakpoint(starmine):
    theirs = peer(starmine, "bm", "univariate", {"n_portfolios": 10})["ret_excess_ew"]
    fit = ps.sort(ps.Panel(starmine, ret="ret_excess", lag=0), "bm")
    rank_is_whole = (fit.counts.sum(axis=1).to_numpy() - 1) % 5 == 0
    assert 0 < rank_is_whole.sum() < len(rank_is_whole)
    agree(fit.returns[~rank_is_whole], theirs[~rank_is_whole])
