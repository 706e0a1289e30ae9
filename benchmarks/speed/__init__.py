"""Time and memory against our goals. Each module yields `Row`s; `__main__` prints and saves them."""

import gc
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """One goal. Its ratio is `reference / ours` if `at_least` is the target, and `ours / reference` if `at_most` is."""

    section: str
    job: str
    ours: float
    against: str
    reference: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def ratio(self) -> float:
        return self.ours / self.reference if self.at_least is None else self.reference / self.ours

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.ratio <= (self.at_most or self.ratio)


def best_time(job: Callable[[], Any], repeats: int = 20, budget: float = 20) -> tuple[float, Any]:
    """The shortest of several runs, and the answer. No further run starts after `budget` seconds."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < budget:
        answer = None
        gc.collect()
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    return min(times), answer
