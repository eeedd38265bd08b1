"""One file for each noise: how it is detected, estimated, spelled and removed.

No module outside this folder asks what type a noise has. The others call `lookup`.
"""
