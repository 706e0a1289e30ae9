"""Readers, signals, public data sets and simulators."""
