"""Characteristic-sorted portfolios (Cattaneo, Crump, Farrell and Schaumburg)."""
