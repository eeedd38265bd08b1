"""Hot pixels, gamma spots and tracks, and how they differ from what the optics can draw."""
