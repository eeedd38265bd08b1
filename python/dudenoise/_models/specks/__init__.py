"""Networks that tell the specks on a bilevel page from its print."""
