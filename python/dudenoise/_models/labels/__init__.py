"""The DUDE for label maps."""
