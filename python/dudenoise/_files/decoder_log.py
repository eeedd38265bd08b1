"""Captures the warnings of libtiff and libpng, which imagecodecs only writes to its log."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# A damaged page may give a warning for each row. A higher limit keeps more, and takes more memory.
_MOST_WARNINGS = 100


class _Listener(logging.Handler):
    """Collects warnings in a list for each thread, since a Dask worker decodes on several.

    The log belongs to the whole process, so it is changed only while some thread listens.
    """

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._log, self._guard = logging.getLogger("imagecodecs"), threading.Lock()
        self._heard: dict[int, list[str]] = {}
        self._old_level = logging.NOTSET

    def emit(self, record: logging.LogRecord) -> None:
        heard = self._heard.get(threading.get_ident())
        if heard is not None and len(heard) < _MOST_WARNINGS:
            heard.append(record.getMessage())

    @contextmanager
    def listening(self) -> Iterator[list[str]]:
        thread = threading.get_ident()
        with self._guard:
            if not self._heard:
                self._old_level = self._log.level
                self._log.setLevel(logging.WARNING)
                self._log.addHandler(self)
            heard = self._heard[thread] = []
        try:
            yield heard
        finally:
            with self._guard:
                del self._heard[thread]
                if not self._heard:
                    self._log.removeHandler(self)
                    self._log.setLevel(self._old_level)


decoder_warnings = _Listener().listening
