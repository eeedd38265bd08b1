"""The DUDE: counts of the symbols in each context."""
