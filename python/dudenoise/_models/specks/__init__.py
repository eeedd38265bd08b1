"""Separates a page's print from its dirt. `separation.py` tells the order of the steps."""
