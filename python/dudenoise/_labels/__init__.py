"""Label maps: a DUDE on patterns, and mean-field regions for errors that come in clumps."""
