"""Additive noise: its model, and how it is measured and removed."""
