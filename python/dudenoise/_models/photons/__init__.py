"""Noise that grows with the brightness, removed so that every area keeps its light."""
