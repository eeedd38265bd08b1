"""The denoisers. Each folder holds one model, and the files beside them are shared."""
