"""Stains, uneven light and show-through on gray and colour pages."""
