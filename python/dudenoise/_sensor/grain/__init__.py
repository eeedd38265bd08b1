"""Removes a real sensor's grain, scale by scale."""
