"""The classic toolkit: sorts, alphas and Fama-MacBeth regressions."""
