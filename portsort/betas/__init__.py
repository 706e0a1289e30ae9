"""Beta-sorted portfolios (Cattaneo, Crump, Feng and Wang)."""
