"""Simulated worlds in which the truth is known."""

from portsort.data.crsp_world import crsp

__all__ = [
    "crsp",
]
