"""Simulated worlds in which the truth is known."""

__all__: list[str] = []
