"""Lists names that come from a file, which may hold any number of them, of any length."""

_MOST_LISTED = 12  # The names that a message lists. More tells more, in a longer message.
_LONGEST_NAME = 200  # Above any path that a user would type. Longer makes longer messages.


def listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(map(_shortened, names[:_MOST_LISTED])) + more


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
