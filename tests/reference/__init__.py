"""Slow, literal NumPy versions of the papers' equations, which the kernels must match."""
