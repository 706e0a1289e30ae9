"""Measurements too slow for the tests: speed, memory, coverage and size."""
