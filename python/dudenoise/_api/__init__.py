"""The public calls, and the `Result` that `restore` returns."""
