"""Separates a page's print from its dirt. `separation.py` runs the steps, so start there."""
