"""What every layer uses: checks of arguments, type aliases, threads, progress and metrics."""
