"""Panels, partitions, variances and results: what every estimator stands on."""
