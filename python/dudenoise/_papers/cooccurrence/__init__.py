"""The DUDE on counts of pairs of samples."""
