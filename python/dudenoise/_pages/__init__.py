"""Damage on scanned pages: dirt and flips."""
