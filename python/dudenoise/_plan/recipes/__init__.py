"""One file for each noise: how it is detected, estimated, spelled and removed.

No module outside `_plan` asks what type a noise has. The others call `lookup`.
"""
