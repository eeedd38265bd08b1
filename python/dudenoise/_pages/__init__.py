"""Damage on scanned pages: dirt, stains, a sheet feeder's lines and flips."""
