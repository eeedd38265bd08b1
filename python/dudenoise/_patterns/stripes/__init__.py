"""Stripes. Each module works on planes in which they run down the columns."""
