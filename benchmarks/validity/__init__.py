"""Coverage, size and power by simulation. Each module here lists its `STUDIES`; `__main__` runs them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from portsort.core.checks import Floats
from portsort.core.estimates import Estimates

Outcomes = Mapping[tuple[str, str, str], float]
"""One run's outcomes, keyed by (procedure, mode, measure).

`mode` is "default", "printed" or "other". `measure` is "coverage", "size" or "power" for a share of runs,
"rmse" for a squared error (the table holds the root of its mean), or any other word for a plain mean.
The measure "warned" is the share of runs with a warning, for each default procedure whose name begins with this one's.
"""


@dataclass(frozen=True)
class Study:
    """One simulated world, and what is measured in it."""

    name: str
    world: str
    experiment: Callable[[np.random.Generator], Outcomes]
    runs: int = 1000


def covers(estimates: Estimates, truth: Floats | float) -> bool:
    """Whether every interval holds its true value."""
    reach = estimates.critical_value * estimates.std_error.to_numpy()
    return bool(np.all(np.abs(estimates.estimate.to_numpy() - truth) <= reach))


def covers_every_pair(curve: Estimates, truth: Floats, critical_value: float) -> bool:
    """What the best pair's critical value promises: that the intervals of all pairs hold together."""
    errors, cov = curve.estimate.to_numpy() - truth, curve.cov.to_numpy()
    variances = np.add.outer(cov.diagonal(), cov.diagonal()) - 2 * cov
    return bool(np.all(np.subtract.outer(errors, errors) ** 2 <= critical_value**2 * variances))
