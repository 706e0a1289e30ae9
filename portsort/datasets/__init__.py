"""Public data sets, each with its credit and caveats."""

__all__: list[str] = []
