"""What the neighbouring frames of a stack tell of a frame."""
