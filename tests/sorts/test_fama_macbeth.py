import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import portsort as ps
from portsort.core.checks import PortsortWarning


@pytest.fixture
def df():
    rng = np.random.default_rng(0)
    months = pd.period_range("2000-01", periods=30, freq="M")
    df = pd.MultiIndex.from_product([months, range(40)], names=["date", "permno"]).to_frame(index=False)
    df[["x", "y"]] = rng.integers(-(2**12), 2**12, (len(df), 2)) / 2**11  # exact in binary, also after a large shift
    return df.assign(w=rng.lognormal(0, 2, len(df)), ret=0.01 * df["x"] + rng.normal(0, 0.1, len(df)))


def fit(df, columns=("x", "y"), lag=0, **options):
    return ps.fama_macbeth(ps.Panel(df, lag=lag), list(columns), **options)


def test_each_period_is_weighted_least_squares(df):
    df.loc[::7, "x"] = np.nan
    result = fit(df, weight="w")
    for date, rows in df.dropna().groupby("date"):
        peer = sm.WLS(rows["ret"], sm.add_constant(rows[["x", "y"]]), weights=rows["w"]).fit()
        np.testing.assert_allclose([*result.slopes.loc[date], result.r2[date]], [*peer.params, peer.rsquared])
        assert result.counts[date] == len(rows)
    assert sum(result.left_out.values()) == df["x"].isna().sum()
    assert (result.mean_r2, result.mean_n) == (result.r2.mean(), len(df.dropna()) / 30)


def test_rows_without_weight_do_not_count(df):
    df.loc[(df["permno"] < 5) | (df["date"] == "2000-02"), "w"] = 0
    result = fit(df, weight="w")
    pd.testing.assert_frame_equal(result.tidy(), fit(df[df["w"] > 0], weight="w").tidy())
    assert result.mean_n == 35 and result.left_out == {"rows with zero weight": 29 * 5 + 40}


def test_regressors_are_lagged(df):
    by_hand = df.assign(x=df.groupby("permno")["x"].shift(), last=df.groupby("permno")["ret"].shift())
    np.testing.assert_allclose(fit(df, ["x", "ret"], lag=1).slopes, fit(by_hand, ["x", "last"]).slopes)
    with pytest.raises(ValueError, match="ret"):
        fit(df, ["ret"])


def test_order_names_weight_units_and_threads_change_nothing(df):
    other = df.sample(frac=1, random_state=0).assign(permno=lambda d: (97 - d["permno"]).astype(str), w=1e9 * df["w"])
    pd.testing.assert_frame_equal(fit(df, weight="w", threads=1).tidy(), fit(other, weight="w", threads=2).tidy())


def test_the_future_changes_nothing(df):
    changed = df.copy()
    changed.loc[df["date"] > "2001-06", ["x", "ret"]] *= -2
    pd.testing.assert_frame_equal(fit(df, lag=1).slopes[:"2001-06"], fit(changed, lag=1).slopes[:"2001-06"])


@pytest.mark.parametrize(("scale", "shift"), [(1e-30, 0), (1e30, 0), (1, 1e11)])
def test_scales_and_means_cost_no_digits(df, scale, shift):
    wild = fit(df.assign(x=scale * df["x"] + shift), weight="w").slopes[["x", "y"]] * [scale, 1]
    np.testing.assert_allclose(wild, fit(df, weight="w").slopes[["x", "y"]], rtol=1e-9)


def test_nearly_collinear_regressors_keep_their_digits(df):
    close = fit(df.assign(y=df["x"] + df["y"] / 2**20)).slopes["y"] / 2**20
    np.testing.assert_allclose(close, fit(df).slopes["y"], atol=1e-10, rtol=0)


def test_periods_short_of_rank_are_left_out_and_counted(df):
    df.loc[df["date"] == "2000-03", "y"] = 0.1
    df.loc[df["date"] == "2000-04", "y"] = 3 * df["x"] + 1e9 / 7
    df = df[(df["date"] != "2000-05") | (df["permno"] < 2)]
    result = fit(df)
    assert result.left_out["rows in 3 period(s) short of rank"] == 82 and len(result.slopes) == 27
    pd.testing.assert_frame_equal(result.tidy(), fit(df[df["date"].isin(result.slopes.index)]).tidy())


def test_many_lost_periods_get_a_warning(df):
    with pytest.warns(PortsortWarning, match="12 of 30 periods.*2000-01.*'y'"):
        fit(df.assign(y=df["y"].where(df["date"] >= "2001-01", 0)))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["x", "macro"], "'macro' never varies within a period"),
        (["zero", "x"], "'zero' never varies"),
        (["up", "down"], "'down' is constant or a combination"),
        (["x", "x"], "listed twice"),
        (["intercept"], "always added"),
        (["xx"], "no column 'xx'"),
        ([], "at least one"),
    ],
)
def test_bad_regressors_are_named(df, columns, message):
    df = df.assign(macro=df["date"].dt.month / 7, zero=0.0, up=df["x"] > 0, down=df["x"] <= 0)
    with pytest.raises(ValueError, match=message):
        fit(df, columns, weight="w")


def test_too_few_assets(df):
    with pytest.raises(ValueError, match="3 assets"):
        fit(df[df["permno"] < 2])


def test_display(df):
    result = fit(df)
    assert all(word in repr(result) for word in ("Mean R²", "Mean assets", "small-sample factor"))
    assert len(result.plot_slopes().lines) == 2
