"""Removes noise that grows with the brightness, and conserves the flux of every area."""
