"""Silences the libraries in the command's own processes. The records say what matters."""

import logging
import warnings

_DISCARD = logging.NullHandler()


def silence_libraries() -> None:
    """Hides warnings of odd tags and codes, which the file layer checks for itself.

    It changes the whole process, so code that runs inside another program must not call it.
    """
    warnings.filterwarnings("ignore", module="PIL|tifffile")
    for name in ("tifffile", "imagecodecs"):
        logging.getLogger(name).addHandler(_DISCARD)
