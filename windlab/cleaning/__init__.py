"""Telling normal operation from faults."""
