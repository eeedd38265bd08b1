"""Groups of similar patches, for gray and colour images."""
