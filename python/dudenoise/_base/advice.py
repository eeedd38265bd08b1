"""Advice in a note, which Python gives as a call and the command line as flags."""

import re

# The separators are control characters, so that no name in a note can pass for them.
_BOTH = re.compile("\x02(.*?)\x1f(.*?)\x03")


def either(call: str, flags: str) -> str:
    """Both forms of the advice, for a note. Whoever shows the note picks one."""
    return f"\x02{call}\x1f{flags}\x03"


def in_calls(note: str) -> str:
    return _BOTH.sub(r"\1", note)


def in_flags(note: str) -> str:
    return _BOTH.sub(r"\2", note)
