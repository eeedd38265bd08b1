"""Turns a signal into an exception that is never lost.

Python raises in whatever code is running. In a finaliser, as h5py runs for each of its objects,
the exception is printed and dropped. In a call back from HDF5, it becomes an error of the file.
"""

import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Interrupter:
    """Raises `error` on a signal, or if it cannot get out from there, at the next call that can."""

    def __init__(self, number: signal.Signals, error: type[BaseException]) -> None:
        self.has_fired, self._number, self._error = False, number, error
        self._hook, sys.unraisablehook = sys.unraisablehook, self._on_dropped
        self._handler = signal.signal(number, self._on_signal)

    def remove(self) -> None:
        if sys.getprofile() == self._on_call:
            sys.setprofile(None)
        signal.signal(self._number, self._handler)
        sys.unraisablehook = self._hook

    def _on_signal(self, _: int, frame: FrameType | None) -> None:
        self.has_fired = True
        if _can_raise_in(frame):
            raise self._error
        sys.setprofile(self._on_call)

    def _on_dropped(self, dropped: "sys.UnraisableHookArgs") -> None:
        if self.has_fired and dropped.exc_type is self._error:
            # The signal cannot just be sent again, since it would be handled in this very hook.
            sys.setprofile(self._on_call)
        else:
            self._hook(dropped)

    def _on_call(self, frame: FrameType, event: str, _: object) -> None:
        if event == "call" and _can_raise_in(frame):
            raise self._error  # Python then removes this function.


def _can_raise_in(frame: FrameType | None) -> bool:
    callers = traceback.walk_stack(frame) if frame else ()
    modules = (str(each.f_globals.get("__name__")) for each, _ in callers)
    return not any(name == __name__ or name.startswith("h5py.") for name in modules)


@contextmanager
def sure_ctrl_c() -> Iterator[None]:
    """Within the block, Ctrl-C always ends in a KeyboardInterrupt, unless the caller handles it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupter = Interrupter(signal.SIGINT, KeyboardInterrupt)
    try:
        yield
    except (Exception, SystemExit):
        if not interrupter.has_fired:
            raise
    finally:
        interrupter.remove()
    if interrupter.has_fired:
        raise KeyboardInterrupt
