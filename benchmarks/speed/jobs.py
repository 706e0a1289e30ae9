"""The benchmark's simulated panel, and what portsort does with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import portsort as ps

MONTHS = pd.date_range("1926-01-01", periods=1080, freq="MS", name="date")
MARKET = pd.Series(np.random.default_rng(1).normal(0.006, 0.05, len(MONTHS)), MONTHS, name="market")
SIGNALS = ["z1", "z2", "z3", "z4", "z5"]


def stock_frame(scale: float = 1, signals: int = 5) -> pd.DataFrame:
    """From 500 to 8,000 stocks times `scale`, ordered by stock then date. A stock lasts 15 years on average."""
    rng = np.random.default_rng(0)
    # In multiples of ten, no stock lies on a breakpoint, where rounding would decide its side in some peers.
    counts = np.linspace(500 * scale, 8000 * scale, len(MONTHS)).round(-1)
    entry = np.searchsorted(counts, np.arange(counts[-1]), side="right")  # when each place on the exchange opens
    month = np.concatenate([np.arange(first, len(MONTHS)) for first in entry])
    size = len(month)
    stock = np.cumsum((np.diff(month, prepend=len(MONTHS)) != 1) | (rng.random(size) < 1 / 180))
    columns = {name: rng.standard_normal(size) for name in SIGNALS[:signals]}
    beta = rng.normal(1, 0.4, stock[-1] + 1)[stock]
    ret = 0.002 * columns["z1"] + beta * MARKET.to_numpy()[month] + rng.normal(0, 0.1, size)
    keys = {"date": MONTHS[month], "permno": 10_000 + stock}
    return pd.DataFrame({**keys, "ret": ret, "me": rng.lognormal(5, 2, size), **columns}, copy=False)


@dataclass(frozen=True)
class Job:
    """A task on a panel, and the columns that it reads beside the date, the stock and the return."""

    columns: list[str]
    on_panel: Callable[[ps.Panel], Any]

    def __call__(self, frame: pd.DataFrame) -> Any:
        return self.on_panel(ps.Panel(frame, lag=0, excess=True))

    def input(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame[["date", "permno", "ret", *self.columns]]


def beta_tests(panel: ps.Panel) -> tuple[ps.Estimates, ...]:
    fit = ps.beta_sort(panel, MARKET)
    return fit.band(), fit.high_minus_low(), fit.butterfly()


JOBS = {
    "deciles": Job(["me", "z1"], lambda panel: ps.sort(panel, "z1", weight="me").returns),
    "5x5": Job(["me", "z1", "z2"], lambda panel: ps.sort(panel, ["z1", "z2"], weight="me").returns),
    "60-month betas": Job([], lambda panel: ps.rolling_betas(panel, MARKET)),
    "Fama-MacBeth": Job(SIGNALS, lambda panel: ps.fama_macbeth(panel, SIGNALS).estimate),
    "characteristic_sort": Job(["z1"], lambda panel: ps.characteristic_sort(panel, "z1").spread()),
    "beta_sort": Job([], beta_tests),
}
