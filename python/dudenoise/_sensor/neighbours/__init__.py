"""Uses the neighbouring frames of a stack to denoise a frame."""
