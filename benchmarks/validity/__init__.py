"""Coverage, size and power by simulation. Each module here lists its `STUDIES`; `__main__` runs them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

Outcomes = Mapping[tuple[str, str, str], float]
"""One run's outcomes, keyed by (procedure, mode, measure).

`mode` is "default", "printed" or "other". `measure` is "coverage", "size" or "power" for a share of runs,
"rmse" for a squared error (the table holds the root of its mean), or any other word for a plain mean.
"""


@dataclass(frozen=True)
class Study:
    """One simulated world, and what is measured in it."""

    name: str
    world: str
    experiment: Callable[[np.random.Generator], Outcomes]
    runs: int = 1000
