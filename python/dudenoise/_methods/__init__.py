"""The denoisers. Each module offers a public function, and a `run` on a checked source."""
