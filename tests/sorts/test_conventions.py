"""Every row of the table in newey_west_conventions.ipynb, on real data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels import FamaMacBeth
from linearmodels.asset_pricing import LinearFactorModel, TradedFactorModel

import portsort as ps

L = 6


def same(ours, theirs):
    np.testing.assert_allclose(np.asarray(ours), np.asarray(theirs), rtol=1e-8, atol=0)


@pytest.fixture(scope="module")
def french(data_folder):
    """Excess returns of the 25 size and book-to-market portfolios, and the three factors."""
    factors = ps.datasets.french("F-F_Research_Data_Factors").loc["1963-07":]
    returns = ps.datasets.french("25_Portfolios_5x5").loc["1963-07":]
    return returns.sub(factors["RF"], axis=0), factors.drop(columns="RF")


@pytest.fixture(scope="module")
def stocks(data_folder):
    """Five years of real returns, beside the returns of one and two months before."""
    df = ps.datasets.nyse_amex_returns()
    wide = df.pivot(index="date", columns="id", values="ret")
    columns = {"ret": wide, "last": wide.shift(1), "before": wide.shift(2), "w": 1 / wide.shift(1).rolling(12).std()}
    return pd.DataFrame({name: table.iloc[-60:].stack() for name, table in columns.items()}).dropna().reset_index()


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({}, {"variance": "ols"}),
        ({"cov_type": "HC0"}, {"lags": 0}),
        ({"cov_type": "HC1"}, {"lags": 0, "small_sample": True}),
        ({"cov_type": "HAC", "cov_kwds": {"maxlags": L}}, {"lags": L}),
        ({"cov_type": "HAC", "cov_kwds": {"maxlags": L, "use_correction": True}}, {"lags": L, "small_sample": True}),
    ],
)
def test_alphas_match_statsmodels(french, theirs, ours):
    returns, factors = french
    returns = returns.copy()
    returns.iloc[:100, 3] = np.nan  # one portfolio starts late
    fit = ps.alphas(returns, factors, **ours)
    for name in returns:
        peer = sm.OLS(returns[name], sm.add_constant(factors), missing="drop").fit(**theirs)
        same([fit.estimate[name], *fit.betas.loc[name]], peer.params)
        same([fit.std_error[name], fit.r2[name]], [peer.bse["const"], peer.rsquared])


def test_alphas_and_wald_match_linearmodels(french):
    peer = TradedFactorModel(*french).fit(cov_type="kernel", bandwidth=L, debiased=False)
    fit = ps.alphas(*french, lags=L)
    same(fit.estimate, peer.alphas)
    same(fit.std_error, np.sqrt(np.diag(peer.cov))[:100:4])
    same(fit.wald(asymptotic=True).statistic, peer.j_statistic.stat)
    assert fit.wald(asymptotic=True).p_value == pytest.approx(peer.j_statistic.pval, abs=1e-12)


def test_grs_equals_its_sharpe_ratio_form(french):
    returns, factors = french
    both, alone = (1 + t.mean() @ np.linalg.solve(t.cov(ddof=0), t.mean()) for t in (returns.join(factors), factors))
    same(ps.alphas(returns, factors).grs().statistic, (len(returns) - 28) / 25 * (both / alone - 1))


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize(("theirs", "lags"), [({}, 0), ({"cov_type": "kernel", "bandwidth": L}, L)])
def test_two_pass_matches_linearmodels(french, intercept, theirs, lags):
    model = LinearFactorModel(*french, risk_free=intercept)
    peer, fit = model.fit(debiased=False, **theirs), ps.two_pass(*french, intercept=intercept, lags=lags)
    same(fit.risk_premia().estimate, peer.risk_premia)
    same(fit.risk_premia().std_error, peer.risk_premia_se)
    same(fit.betas, peer.betas)
    same(fit.pricing_errors, peer.alphas)
    periods = len(french[0])
    same(fit.risk_premia().std_error * np.sqrt(periods / (periods - 4)), model.fit(**theirs).risk_premia_se)


@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({}, {"variance": "fama-macbeth", "small_sample": True}),
        ({"cov_type": "kernel", "bandwidth": L}, {"lags": L, "small_sample": True}),
        ({"cov_type": "kernel", "bandwidth": L, "debiased": False}, {"lags": L}),
    ],
)
def test_fama_macbeth_matches_linearmodels(stocks, weight, theirs, ours):
    data = stocks[stocks["id"].isin(stocks["id"].unique()[:200])]
    fit = ps.fama_macbeth(ps.Panel(data, asset="id", lag=0), ["last", "before"], weight=weight, **ours)
    data = data.set_index(["id", "date"])
    peer = FamaMacBeth(data["ret"], sm.add_constant(data[["last", "before"]]), weights=data.get(weight)).fit(**theirs)
    same(fit.estimate, peer.params)
    same(fit.std_error, peer.std_errors)
    same(fit.slopes, peer.all_params)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ({"vcov": "iid"}, {"variance": "fama-macbeth", "small_sample": True}),
        ({"vcov_options": {"lag": L, "prewhite": 0}}, {"lags": L}),
        ({"vcov_options": {"lag": L, "prewhite": 0, "adjust": True}}, {"lags": L, "small_sample": True}),
    ],
)
def test_fama_macbeth_matches_tidyfinance(stocks, theirs, ours):
    tidyfinance = pytest.importorskip("tidyfinance")
    peer = tidyfinance.estimate_fama_macbeth(stocks, "ret ~ last + before", detail=True, **theirs)
    fit = ps.fama_macbeth(ps.Panel(stocks, asset="id", lag=0), ["last", "before"], **ours)
    same(fit.estimate, peer["coefficients"]["risk_premium"])
    same(fit.std_error, peer["coefficients"]["standard_error"])
    same(fit.mean_r2, peer["summary_statistics"]["r_squared"])
    same(fit.mean_n, peer["summary_statistics"]["n_obs"])
