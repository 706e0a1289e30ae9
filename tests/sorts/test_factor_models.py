"""`alphas` and `two_pass`: oracles, invariances, size and bad input."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import portsort as ps
from portsort.core.checks import PortsortWarning


def world(seed=0, periods=240, assets=8):
    rng = np.random.default_rng(seed)
    months = pd.period_range("2000-01", periods=periods, freq="M")
    factors = pd.DataFrame(rng.normal(0.008, 0.04, (periods, 2)), index=months, columns=["a", "b"])
    betas = np.column_stack([np.linspace(0.2, 1.8, assets), np.cos(2 * np.arange(assets))])
    returns = factors.to_numpy() @ betas.T + rng.normal(0, 0.02, (periods, assets))
    return pd.DataFrame(returns, index=months).add_prefix("p"), factors


def test_grs_on_one_asset_is_the_squared_t_statistic():
    returns, factors = world()
    peer, test = sm.OLS(returns["p0"], sm.add_constant(factors)).fit(), ps.alphas(returns["p0"], factors).grs()
    assert (test.statistic, test.p_value) == pytest.approx((peer.tvalues["const"] ** 2, peer.pvalues["const"]))


def test_joint_tests_ignore_how_assets_are_packaged():
    returns, factors = world()
    mixed = returns @ np.random.default_rng(1).dirichlet(np.ones(8), 8).T
    one, other = ps.alphas(returns, factors), ps.alphas(mixed.iloc[::-1], factors * [2, 0.5])
    assert one.grs().statistic == pytest.approx(other.grs().statistic)
    assert one.wald().p_value == pytest.approx(other.wald().p_value)
    assert ps.two_pass(returns, factors).gls_r2 == pytest.approx(ps.two_pass(mixed, factors).gls_r2)


def test_wald_p_value_matches_brute_force_simulation():
    returns, factors = world(periods=40, assets=6)
    test, design = ps.alphas(returns, factors, lags=3).wald(), sm.add_constant(factors.to_numpy())
    solve, noise = np.linalg.pinv(design), np.random.default_rng(1).standard_normal((8000, 40, 6))
    bartlett = np.maximum(0, 1 - np.abs(np.subtract.outer(range(40), range(40))) / 4)
    alphas, scores = solve[0] @ noise, solve[0][:, None] * (noise - design @ solve @ noise)
    walds = np.einsum("di,dij,dj->d", alphas, np.linalg.inv(scores.transpose(0, 2, 1) @ bartlett @ scores), alphas)
    assert test.p_value == pytest.approx(np.mean(walds > test.statistic), abs=0.025)


def test_grs_p_values_are_uniform_in_a_short_sample():
    p_values = [ps.alphas(*world(seed, periods=20)).grs().p_value for seed in range(150)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.001


def test_grs_warns_of_autocorrelation():
    returns, factors = world()
    sticky = returns + 0.5 * ps.alphas(returns, factors).residuals.shift(fill_value=0)
    with pytest.warns(PortsortWarning, match="autocorrelation.*wald"):
        ps.alphas(sticky, factors).grs()


def test_a_gap_is_the_same_whether_rows_are_absent_or_empty():
    returns, factors = world()
    absent = returns.drop(returns.index[50:53])
    for fit in (ps.alphas, ps.two_pass):
        pd.testing.assert_frame_equal(fit(absent, factors).tidy(), fit(absent.reindex(returns.index), factors).tidy())
    closed = ps.alphas(absent.reset_index(drop=True), factors.loc[absent.index].reset_index(drop=True))
    assert not np.allclose(closed.std_error, ps.alphas(absent, factors).std_error, rtol=1e-6, atol=0)


def test_missing_periods_are_counted():
    returns, factors = world()
    returns.iloc[20:30, 2] = np.nan
    fit = ps.alphas(returns, factors.iloc[5:])
    assert fit.left_out == {"periods without factors": 5, "missing returns": 10}
    with pytest.warns(PortsortWarning, match="'p2' lacks 10"):
        assert fit.grs().statistic == pytest.approx(ps.alphas(returns.iloc[5:].dropna(), factors).grs().statistic)
    with pytest.warns(PortsortWarning, match="'p2' lacks 10"):
        assert "10 periods that lack a return" in repr(ps.two_pass(returns, factors))


@pytest.mark.parametrize("variance", ["newey-west", "ols"])
def test_an_empty_portfolio_has_no_alpha_and_spoils_no_other(variance):
    returns, factors = world()
    with pytest.warns(PortsortWarning, match="'empty' has 0"):
        table = ps.alphas(returns.assign(empty=np.nan), factors, variance=variance).tidy()
    assert table.loc["empty"].isna().all()
    pd.testing.assert_frame_equal(table.iloc[:-1], ps.alphas(returns, factors, variance=variance).tidy())


def test_a_factor_has_no_alpha_on_itself():
    returns, factors = world()
    fit = ps.alphas(returns.assign(a=factors["a"]), factors)
    assert fit.estimate["a"] == fit.std_error["a"] == 0 and not fit.tidy().loc["a", "p_value"] < 0.05
    with pytest.raises(ValueError, match="Asset 'a' is a combination"):
        fit.grs()


def test_joint_tests_refuse_what_they_cannot_do():
    returns, factors = world()
    with pytest.raises(ValueError, match="Asset 'spread'"):
        ps.alphas(returns.assign(spread=returns["p7"] - returns["p0"]), factors).wald()
    with pytest.raises(ValueError, match="more than 10 periods"):
        ps.alphas(returns.iloc[:10], factors).grs()


@pytest.mark.parametrize("fit", [ps.alphas, ps.two_pass])
def test_bad_input(fit):
    returns, factors = world()
    for message, arguments, options in [
        ("RF", (returns, factors.assign(RF=0.001)), {}),
        ("Factor 'c'", (returns, factors.assign(c=factors["a"] - factors["b"])), {}),
        ("Only 3", (returns.iloc[:3], factors), {}),
        ("not an option", (returns, factors), {"variance": "plug-in"}),
        ("lags", (returns, factors), {"lags": -1}),
        ("level", (returns, factors), {"level": 95}),
    ]:
        with pytest.raises(ValueError, match=message):
            fit(*arguments, **options)
    with pytest.warns(PortsortWarning, match="percent"):
        fit(returns, 100 * factors)


@pytest.mark.parametrize("intercept", [True, False])
def test_two_pass_follows_the_textbook_formulas(intercept):
    returns, factors = world()
    first = [sm.OLS(returns[name], sm.add_constant(factors)).fit() for name in returns]
    betas = np.array([fit.params.iloc[1:] for fit in first])
    design, omega = sm.add_constant(betas) if intercept else betas, factors.cov(ddof=0).to_numpy()
    slopes = np.array([sm.OLS(row, design).fit().params for row in returns.to_numpy()])
    premia, solve = slopes.mean(axis=0), np.linalg.pinv(design)
    shanken = (1 + premia[-2:] @ np.linalg.solve(omega, premia[-2:])) * (
        solve @ np.cov([fit.resid for fit in first], ddof=0) @ solve.T
    )
    shanken[-2:, -2:] += omega
    newey_west = [
        sm.OLS(series, np.ones(240)).fit(cov_type="HAC", cov_kwds={"maxlags": 3}).bse[0] for series in slopes.T
    ]
    for options, errors in [
        ({"variance": "shanken"}, np.sqrt(np.diag(shanken) / 240)),
        ({"variance": "fama-macbeth", "small_sample": True}, stats.sem(slopes)),
        ({"variance": "newey-west", "lags": 3}, newey_west),
    ]:
        fit = ps.two_pass(returns, factors, intercept=intercept, **options)
        np.testing.assert_allclose(fit.risk_premia().std_error, errors, rtol=1e-9)
    np.testing.assert_allclose(fit.slopes, slopes, atol=1e-12)
    np.testing.assert_allclose(fit.sdf_loadings().estimate[-2:], np.linalg.solve(omega, premia[-2:]))
    ols, gls, flat = (
        sm.GLS(returns.mean(), x, sigma).fit()
        for x, sigma in [(design, None), (design, returns.cov()), (np.ones(8), returns.cov())]
    )
    assert fit.r2 == pytest.approx(1 - ols.ssr / ols.centered_tss)
    assert fit.adjusted_r2 == pytest.approx(1 - ols.mse_resid / returns.mean().var())
    assert fit.gls_r2 == pytest.approx(1 - gls.ssr / flat.ssr)


def test_robust_sdf_errors_match_a_numerical_derivative():
    returns, factors = world(periods=120)
    returns += np.linspace(0, 0.01, 8) ** 2 * 100  # pricing errors
    r, f = returns.to_numpy(), factors.to_numpy()

    def loadings(weights):
        weights = weights / weights.sum()
        exposures = (r - weights @ r).T * weights @ (f - weights @ f)
        return np.linalg.lstsq(sm.add_constant(exposures), weights @ r)[0]

    effects = np.array([(loadings(1 + step) - loadings(1 - step)) / 2e-4 for step in 1e-4 * np.eye(120)])
    np.testing.assert_allclose(ps.two_pass(returns, factors, lags=0).sdf_loadings().cov, effects.T @ effects, rtol=1e-5)


def test_shanken_and_robust_errors_meet_in_a_long_normal_sample():
    rng = np.random.default_rng(0)
    factors = pd.DataFrame(rng.normal(0.03, 0.03, (50_000, 2)))
    returns = factors @ rng.normal(0.5, 0.5, (2, 8)) + rng.normal(0, 0.03, (50_000, 8))
    shanken, robust = (ps.two_pass(returns, factors, variance=name, lags=0) for name in ("shanken", "robust"))
    np.testing.assert_allclose(shanken.risk_premia().std_error, robust.risk_premia().std_error, rtol=0.03)
    np.testing.assert_allclose(shanken.sdf_loadings().std_error, robust.sdf_loadings().std_error, rtol=0.03)


def test_two_pass_is_free_of_the_factors_units():
    returns, factors = world()
    factors = factors.assign(c=factors["a"] ** 2)
    with pytest.warns(PortsortWarning, match="betas on 'c' are noisy"):
        fits = [ps.two_pass(returns, factors * [1, 1, scale]) for scale in (1, 1e-9)]
        pd.testing.assert_series_equal(*(fit.sdf_loadings().tidy()["statistic"] for fit in fits))
    assert fits[0].noise_share == pytest.approx(fits[1].noise_share)


def test_noise_share_of_a_useless_factor_is_about_one():
    returns, factors = world(assets=400)
    fit = ps.two_pass(returns, factors.assign(c=np.random.default_rng(1).normal(0, 0.04, 240)))
    assert fit.noise_share == pytest.approx(1, abs=0.2)
    assert np.isnan(fit.gls_r2) and "singular" in repr(fit) and "noisy" in repr(fit)


def test_two_pass_refuses_what_it_cannot_identify():
    returns, factors = world()
    with pytest.raises(ValueError, match="at least 4 test assets"):
        ps.two_pass(returns.iloc[:, :3], factors)
    with pytest.raises(ValueError, match="betas on 'b' do not differ"):
        ps.two_pass(pd.DataFrame({k: k * factors["a"] + factors["b"] for k in range(5)}), factors)
    with pytest.raises(ValueError, match="no effect"):
        ps.two_pass(returns, factors, variance="shanken", lags=3)


def test_two_pass_reproduces_the_published_adjusted_r2(data_folder):
    """Table II of Borri, Chetverikov, Liu and Tsyvinski."""
    returns, factors = ps.datasets.kozak_484_excess(), ps.datasets.ff5_mom_rf()
    found = [ps.two_pass(returns, factors.iloc[:, :count]).adjusted_r2 for count in (1, 3, 5, 6)]
    assert found == pytest.approx([0.032, 0.126, 0.275, 0.312], abs=0.003)


@pytest.mark.parametrize("fit", [ps.alphas, ps.two_pass])
def test_fits_show_themselves_and_are_frozen(fit):
    returns, factors = world()
    returns.columns = pd.MultiIndex.from_product([[1, 2], [1, 2, 3, 4]])
    result = fit(returns, factors)
    assert "small-sample factor" in repr(result) and "toprule" in result.to_latex() and result.plot().has_data()
    with pytest.raises(AttributeError):
        result.betas = None
