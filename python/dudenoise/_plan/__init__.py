"""Decides what an image needs, and which stages it gets."""
