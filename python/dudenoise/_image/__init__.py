"""A caller's array: its layout, what its values mean, and the parts that are taken from it."""
