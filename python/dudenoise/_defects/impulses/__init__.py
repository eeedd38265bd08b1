"""Impulses and bad pixels, predicted from groups of similar patches."""
