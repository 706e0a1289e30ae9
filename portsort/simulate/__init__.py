"""Simulated worlds in which the truth is known."""

from portsort.data.beta_world import beta_panel
from portsort.data.characteristic_world import characteristic_curve, characteristic_panel, quartic_curve, quartic_panel
from portsort.data.crsp_world import crsp

__all__ = [
    "beta_panel",
    "characteristic_curve",
    "characteristic_panel",
    "crsp",
    "quartic_curve",
    "quartic_panel",
]
