"""Commands for contributors; none of this is installed."""
