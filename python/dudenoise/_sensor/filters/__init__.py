"""Removes noise of a known spectrum, on each level of a pyramid."""
