"""Cleans bands, series and volumes as wholes."""
