"""Kernel factors (Connor and Linton)."""
