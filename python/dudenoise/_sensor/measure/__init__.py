"""Measures a sensor's noise."""
