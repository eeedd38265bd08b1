"""The denoisers. Each has a `run` on a checked source, or is itself a public function."""
