"""The econometrics of portfolio sorts.

The names listed here, and those of `simulate` and `datasets`, are the public interface.
"""

from portsort import datasets, simulate

__version__ = "0.1.0"

__all__ = [
    "datasets",
    "simulate",
]
