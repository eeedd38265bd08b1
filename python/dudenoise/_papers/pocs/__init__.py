"""Projections onto convex sets in several wavelet domains."""
