"""Samples that are wrong while their neighbours are right: impulses, hot and bad pixels."""
