"""A small network, trained on the image, in place of the DUDE's counts."""
