"""Damage with a regular form: stripes and periodic patterns."""
