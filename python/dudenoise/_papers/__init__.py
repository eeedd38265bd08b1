"""The methods of the five papers, a folder each."""
