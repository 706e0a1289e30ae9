"""`sort` against slow loops written from the definitions."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

import portsort as ps

pytestmark = pytest.mark.filterwarnings("ignore:.*empty portfolio", "ignore:.*fewer breakpoint assets")


def quantile(values, p, rule):
    if rule == "order":
        return np.sort(values)[max(int(len(values) * p + 1e-9), 1) - 1]
    return np.quantile(values, p, method=rule).round(12)


def form(rows, by, portfolios, weight=None, cap=None, breakpoints=None, within=None, dependent=False, rule="linear"):
    """{portfolio: {asset: weight}} for one period's rows."""
    needed = ["ret", *by, *filter(None, [weight, within])]
    rows = [row for row in rows if all(pd.notna(row[name]) for name in needed)]
    reference = [row for row in rows if breakpoints is None or row[breakpoints]]
    cell = {row["permno"]: () for row in rows}
    for name in by:
        key = {row["permno"]: (within and row[within], dependent and cell[row["permno"]]) for row in rows}
        edges = {}
        for group in set(key.values()):
            peers = [row[name] for row in reference if key[row["permno"]] == group]
            edges[group] = [quantile(peers, j / portfolios, rule) for j in range(1, portfolios) if peers]
        for row in rows:
            own = edges[key[row["permno"]]]
            cell[row["permno"]] += (1 + sum(round(row[name], 12) >= round(edge, 12) for edge in own) if own else None,)
    ceiling = np.quantile([row[weight] for row in reference], cap) if cap else np.inf
    members = defaultdict(dict)
    for row in rows:
        if None not in (found := cell[row["permno"]]):
            members[found if len(by) > 1 else found[0]][row["permno"]] = min(row[weight], ceiling) if weight else 1.0
    return members


def by_period(frame):
    return {date: rows.to_dict("records") for date, rows in frame.groupby("date")}


@pytest.mark.parametrize(
    ("by", "options"),
    [
        (["z"], {}),
        (["tied"], {"weight": "me"}),
        (["z"], {"rule": "hazen", "breakpoints": "nyse"}),
        (["z"], {"rule": "order"}),
        (["z"], {"weight": "me", "cap": 0.8, "breakpoints": "nyse"}),
        (["z"], {"within": "industry", "weight": "me"}),
        (["x", "z"], {"breakpoints": "nyse"}),
        (["x", "z"], {"dependent": True, "weight": "me"}),
        (["x", "tied", "z"], {}),
        (["x", "tied", "z"], {"dependent": True, "within": "industry", "breakpoints": "nyse"}),
    ],
)
def test_one_period_sorts(messy_market, by, options):
    frame = messy_market(periods=6)
    keywords = {"quantile" if name == "rule" else name: value for name, value in options.items()}
    fit = ps.sort(ps.Panel(frame, lag=0), by, portfolios=3, **keywords)
    returns, counts, assignments = fit.returns, fit.counts, fit.assignments()
    for date, rows in by_period(frame).items():
        members, ret = form(rows, by, 3, **options), {row["permno"]: row["ret"] for row in rows}
        for portfolio in returns.columns:
            held = members[portfolio]
            expected = np.average([ret[asset] for asset in held], weights=list(held.values())) if held else np.nan
            assert returns.loc[date, portfolio] == pytest.approx(expected, abs=1e-12, nan_ok=True)
            assert counts.loc[date, portfolio] == len(held)
            assert (assignments.loc[date].loc[list(held)].to_numpy() == portfolio).all()
    unused = sum(count for reason, count in fit.left_out.items() if reason.startswith("rows"))
    assert counts.sum().sum() + unused == len(frame)


def growth(row):
    change = row["retx"] if pd.notna(row["retx"]) else row["ret"]
    return 1 + change if pd.notna(change) else 1


def shares(periods, cohorts, formed, date, portfolio, drift):
    """{asset: share} of one portfolio on `date`, from the cohorts of the dates `formed`."""
    total = defaultdict(float)
    for start in formed:
        weights = dict(cohorts[start][portfolio])
        for passed in pd.period_range(start, date - 1) if drift else []:
            for row in periods[passed]:
                if row["permno"] in weights:
                    weights[row["permno"]] *= growth(row)
        trading = [row["permno"] for row in periods[date] if row["permno"] in weights and pd.notna(row["ret"])]
        for asset in trading:
            total[asset] += weights[asset] / sum(weights[other] for other in trading) / len(formed)
    return total


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"hold": 3},
        {"hold": 3, "skip": 2, "weight": "me"},
        {"skip": 1, "drift": True},
        {"rebalance": 7},
        {"rebalance": 7, "weight": "me"},
        {"rebalance": [1, 7], "weight": "me", "drift": False, "skip": 1},
    ],
    ids=str,
)
def test_holding_and_turnover(messy_market, options):
    frame = messy_market(periods=22, assets=30)
    periods, rate = by_period(frame), 0.004
    fit = ps.sort(ps.Panel(frame, lag=0, risk_free=rate), "z", portfolios=3, **options)
    hold, skip, drift = options.get("hold", 1), options.get("skip", 0), options.get("drift", "weight" in options)
    cohorts = {date: form(rows, ["z"], 3, options.get("weight")) for date, rows in periods.items()}
    returns, counts, turnover = fit.returns, fit.counts, fit.turnover()
    dates, drifted = [], {}
    for date, rows in periods.items():
        formed = [date - skip - age for age in range(hold)]
        if "rebalance" in options:
            months = np.ravel(options["rebalance"])
            formed = [next(date - age for age in range(12) if (date - age).month in months) - skip]
        if min(formed) < min(periods):
            continue
        dates.append(date)
        now = {row["permno"]: row for row in rows}
        for portfolio in [1, 2, 3]:
            held = shares(periods, cohorts, formed, date, portfolio, drift)
            expected = sum(share * now[asset]["ret"] for asset, share in held.items()) - rate
            assert returns.loc[date, portfolio] == pytest.approx(expected, abs=1e-12)
            assert counts.loc[date, portfolio] == len(held)
            old = drifted.get(portfolio)
            traded = np.nan if old is None else pd.Series(held).sub(old, fill_value=0).abs().sum() / 2
            assert turnover.loc[date, portfolio] == pytest.approx(traded, abs=1e-12, nan_ok=True)
            grown = pd.Series({asset: share * growth(now[asset]) for asset, share in held.items()})
            drifted[portfolio] = grown / grown.sum()
    assert returns.index.tolist() == dates


def test_eligibility_matters_only_at_formation_but_a_window_always(messy_market):
    frame = messy_market()
    panel = ps.Panel(frame.assign(ok=frame["date"].dt.month == 7), lag=0)
    whole = ps.sort(panel, "z", portfolios=3, rebalance=7).returns
    pd.testing.assert_frame_equal(ps.sort(panel.filter("ok"), "z", portfolios=3, rebalance=7).returns, whole)
    early = ps.sort(panel.between(None, "2001-02"), "z", portfolios=3, rebalance=7).returns
    pd.testing.assert_frame_equal(early, whole.loc[:"2001-02"])


def test_no_cohort_outlives_a_gap(messy_market):
    frame = messy_market(periods=36)
    panel = ps.Panel(frame[frame["date"] != pd.Period("2001-07")], lag=0)
    yearly = ps.sort(panel, "z", portfolios=3, rebalance=7).returns
    assert yearly.loc["2001-07":"2002-06"].empty and len(yearly) == 18
    overlapping = ps.sort(panel, "z", portfolios=3, hold=3)
    assert overlapping.returns.loc["2001-07":"2001-09"].empty
    assert overlapping.turnover().loc["2001-10"].isna().all()


@pytest.mark.parametrize(
    ("dates", "firsts"),
    [
        (pd.bdate_range("2001-06-20", "2002-07-10"), ["2001-07-02", "2002-07-01"]),
        (pd.bdate_range("2001-07-16", "2002-07-10"), ["2002-07-01"]),
        (pd.date_range("2001-03-31", periods=8, freq="QE"), ["2001Q3", "2002Q3"]),
    ],
)
def test_rebalancing_at_other_frequencies(dates, firsts):
    frame = pd.MultiIndex.from_product([dates, range(4)], names=["date", "permno"]).to_frame(index=False)
    frame["z"], frame["ret"] = 0.01 * np.random.default_rng(0).standard_normal((2, len(frame)))
    fit = ps.sort(ps.Panel(frame, lag=0), "z", portfolios=2, rebalance=7)
    assert fit.assignments().index.unique("date").astype(str).tolist() == firsts


def test_breakpoints_within_groups_are_labelled(messy_market):
    frame = messy_market(periods=4).dropna(subset=["x", "z", "ret", "industry"])
    fit = ps.sort(ps.Panel(frame, lag=0), ["x", "z"], portfolios=2, dependent=True, within="industry")
    half = 1 + (frame["x"] >= frame.groupby(["date", "industry"])["x"].transform("median"))
    expected = frame.groupby(["date", "industry", half])["z"].median()
    pd.testing.assert_series_equal(fit.breakpoints("z")[2], expected, check_names=False)


def test_a_missing_characteristic_changes_no_portfolio(messy_market):
    frame = messy_market(periods=5).dropna(subset=["z", "ret", "me"])
    fit = ps.sort(ps.Panel(frame, lag=0), "z", cuts=[0], weight="me")
    known = frame.dropna(subset="x")
    cells = [known["date"], known["z"] >= 0]
    weighted = (known["x"] * known["me"]).groupby(cells).sum() / known["me"].groupby(cells).sum()
    np.testing.assert_allclose(fit.characteristics("x", by_period=True), weighted.unstack())
    np.testing.assert_allclose(
        fit.characteristics("x", weighted=False)["x"], known["x"].groupby(cells).mean().unstack().mean()
    )


def test_every_spread_pays_on_both_legs(messy_market):
    gross = ps.sort(ps.Panel(messy_market(), lag=0), ["x", "z"], portfolios=2)
    net, cost = gross.net_of_costs(0.01), 0.02 * gross.turnover()
    np.testing.assert_allclose(net.spread_returns["z"], gross.spread_returns["z"] - cost.sum(axis=1, min_count=1) / 2)
    r = gross.returns
    corner = r[2, 2] - r[2, 1] - r[1, 2] + r[1, 1] - cost.sum(axis=1, min_count=1)
    assert net.grid().estimate.iloc[-1, -1] == pytest.approx(corner.mean())


def test_factors_are_spreads_of_the_six_portfolios(messy_market):
    panel = ps.Panel(messy_market(assets=200), lag=1)
    six = ps.sort(
        panel, ["me", "z"], portfolios=[[0.5], [0.3, 0.7]], weight="me", breakpoints="nyse", rebalance=7
    ).returns
    factors = ps.fama_french_factors(panel, "z", name="CMA", long="low")
    np.testing.assert_allclose(factors["SMB"], six[1].mean(axis=1) - six[2].mean(axis=1), atol=1e-14)
    np.testing.assert_allclose(factors["CMA"], (six[1, 1] + six[2, 1] - six[1, 3] - six[2, 3]) / 2, atol=1e-14)
