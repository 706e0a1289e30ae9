"""Simulated worlds in which the truth is known."""

from portsort.data.beta_world import beta_panel
from portsort.data.characteristic_world import characteristic_curve, characteristic_panel, quartic_curve, quartic_panel
from portsort.data.crsp_world import crsp
from portsort.data.factor_world import factor_world
from portsort.data.kernel_world import kernel_panel

__all__ = [
    "beta_panel",
    "characteristic_curve",
    "characteristic_panel",
    "crsp",
    "factor_world",
    "kernel_panel",
    "quartic_curve",
    "quartic_panel",
]
