"""Timing, keys and the account of rows, against plain pandas and on bad input."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import portsort as ps
from portsort.core import sample as sample_module
from portsort.core.sample import Sample

MONTHS = pd.period_range("1994-07", periods=18, freq="M")


def ragged(seed=0, keep=0.8):
    rng = np.random.default_rng(seed)
    frame = pd.MultiIndex.from_product([MONTHS, range(30)], names=["date", "permno"]).to_frame(index=False)
    frame = frame.assign(ret=rng.normal(0, 0.1, len(frame)), x=rng.normal(size=len(frame)))
    frame["me"] = rng.lognormal(size=len(frame))
    for name in ("ret", "x"):
        frame.loc[rng.random(len(frame)) < 0.1, name] = np.nan
    return frame.sample(frac=keep, random_state=seed)


def joined(frame, name, lag):
    moved = frame[["date", "permno", name]].assign(date=frame["date"] + lag)
    return frame[["date", "permno"]].merge(moved, how="left").sort_values(["date", "permno"])[name]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10**6), lag=st.integers(0, 5), keep=st.floats(0.2, 1))
def test_a_lag_is_a_calendar_join(seed, lag, keep):
    frame = ragged(seed, keep)
    np.testing.assert_array_equal(ps.Panel(frame, lag=lag)["x"], joined(frame, "x", lag))


@pytest.mark.parametrize(
    "spell",
    [
        lambda d: d.dt.to_timestamp(),
        lambda d: d.dt.to_timestamp(how="end"),
        lambda d: d.dt.to_timestamp().dt.tz_localize("Asia/Tokyo"),
        lambda d: d.dt.to_timestamp() + pd.to_timedelta(np.arange(len(d)) % 7 + 20, unit="D"),
        lambda d: d.dt.to_timestamp().dt.date,
        lambda d: d.astype(str),
        lambda d: d.astype(str).astype("category"),
        lambda d: d.dt.strftime("%Y%m").astype(int),
        lambda d: d.dt.strftime("%Y%m").astype(float),
        lambda d: d.dt.strftime("%Y%m28").astype(int),
    ],
)
def test_months_match_however_they_are_written(spell):
    frame = ragged()
    panel = ps.Panel(frame.assign(date=spell(frame["date"])), lag=1)
    pd.testing.assert_frame_equal(panel.to_frame(), ps.Panel(frame, lag=1).to_frame())


@pytest.mark.parametrize(
    ("frequency", "dates"),
    [
        ("daily", pd.bdate_range("2001-09-01", periods=18)),
        ("weekly", pd.date_range("2001-12-01", periods=18, freq="W-FRI")),
        ("quarterly", pd.date_range("2001-01-01", periods=18, freq="QE")),
        ("annual", pd.date_range("2001-01-01", periods=18, freq="YE-JUN")),
        ("integer", pd.Index(range(5, 23))),
    ],
)
def test_other_frequencies(frequency, dates):
    frame = ragged()
    panel = ps.Panel(frame.assign(date=dates[MONTHS.get_indexer(frame["date"])]), lag=1)
    assert panel.frequency == frequency
    np.testing.assert_array_equal(panel["x"], joined(frame, "x", 1))


def test_polars_and_an_indexed_frame_agree_with_pandas():
    frame = ragged().assign(date=lambda f: f["date"].dt.to_timestamp(), permno=lambda f: "0" + f["permno"].astype(str))
    expected = ps.Panel(frame, lag=1).to_frame()
    for other in (pl.from_pandas(frame), frame.set_index(["date", "permno"])):
        pd.testing.assert_frame_equal(ps.Panel(other, lag=1).to_frame(), expected)


def test_the_frame_and_the_panel_do_not_change_each_other():
    frame = ragged()
    before = frame.copy()
    panel = ps.Panel(frame, lag=1)
    column = panel["me"]
    column.iloc[:] = 0
    pd.testing.assert_frame_equal(frame, before)
    frame.loc[:, "x"] = 0.0
    pd.testing.assert_frame_equal(panel.to_frame(), ps.Panel(before, lag=1).to_frame())


def test_a_dict_gives_each_column_its_lag():
    frame = ragged()
    panel = ps.Panel(frame, lag={"x": 3})
    np.testing.assert_array_equal(panel["x"], joined(frame, "x", 3))
    with pytest.raises(ValueError, match="does not name column 'me'"):
        panel["me"]


def test_assign_matches_labels_and_does_not_lag():
    panel = ps.Panel(ragged(), lag=1)
    shuffled = panel["x"].dropna().sample(frac=1, random_state=1)
    shuffled.index = shuffled.index.set_levels(shuffled.index.levels[0].to_timestamp(), level=0)
    np.testing.assert_array_equal(panel.assign(y=shuffled)["y"], panel["x"])
    assert "y" not in panel
    with pytest.raises(ValueError, match="duplicate keys"):
        panel.assign(y=pd.concat([shuffled, shuffled.iloc[:1]]))


def test_every_row_is_used_or_counted():
    frame = ragged().assign(big=lambda f: f["me"] > 0.5)
    rates = pd.Series(0.001, MONTHS[:-1].to_timestamp())
    panel = ps.Panel(frame, lag=1, risk_free=rates).filter("big").between("1994-10")
    sample = Sample(panel, "x", weight="me")
    rows = panel.to_frame().dropna().query("big == 1").loc["1994-10":"1995-11"]
    assert sample.counts.tolist() == rows.groupby("date").size().tolist()
    assert len(rows) + sum(n for reason, n in sample.left_out.items() if reason.startswith("rows")) == len(frame)
    np.testing.assert_allclose(sample.map(lambda block: block.ret), rows["ret"] - 0.001)


def test_blocks_and_threads_change_nothing(monkeypatch):
    def means(block, scale):
        return np.array([block.columns[0, rows].mean() for rows in block.sections()]) * scale

    panel, scale = ps.Panel(ragged(), lag=1), np.arange(17)
    whole = Sample(panel, "x", threads=1).map(means, scale)
    monkeypatch.setattr(sample_module, "BLOCK_ROWS", 25)
    np.testing.assert_array_equal(Sample(panel, "x", threads=2).map(means, scale), whole)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f: f.rename(columns={"ret": "RET"}), "no column 'ret'. Did you mean 'RET'"),
        (lambda f: pd.concat([f, f.sort_index().head(1)]), r"Duplicate \(date, permno\) keys.*\(1994-07, \d+\)"),
        (lambda f: f.assign(x="high"), "'x' is not numeric: it holds 'high'"),
        (lambda f: f.assign(x=np.inf), "'x' is infinite"),
        (lambda f: f.assign(me=-f["me"]), "'me' has negative weights"),
        (lambda f: f.assign(permno=f["permno"].where(f["permno"] > 0)), "'permno' is missing"),
        (lambda f: f[f["date"] <= MONTHS[1]], r"single period \(1994-08\)"),
        (lambda f: f.head(0), "no rows"),
    ],
)
def test_bad_input_is_named(spoil, message):
    with pytest.raises(ValueError, match=message):
        Sample(ps.Panel(spoil(ragged()), lag=1), "x", weight="me")


def test_a_risk_free_rate_must_overlap_and_share_the_frequency():
    with pytest.raises(ValueError, match=r"2004-07 to 2005-12.*1994-07 to 1995-12"):
        ps.Panel(ragged(), lag=1, risk_free=pd.Series(0.001, MONTHS + 120))
    with pytest.raises(ValueError, match="is daily but the returns are monthly"):
        ps.Panel(ragged(), lag=1, risk_free=pd.Series(0.0001, pd.bdate_range("1994-07", "1996")))


def test_percent_gets_a_warning():
    frame = ragged()
    with pytest.warns(ps.PortsortWarning, match="percent"):
        ps.Panel(frame.assign(ret=100 * frame["ret"]), lag=1)
    with pytest.warns(ps.PortsortWarning, match="percent"):
        ps.Panel(frame, lag=1, risk_free=pd.Series(0.4, MONTHS))
