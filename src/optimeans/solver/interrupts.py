"""A note of Ctrl-C, for when its exception is lost."""

import signal
import threading
from types import FrameType


class Interrupts:
    """Python drops an exception that arises in a finaliser or in a callback from C.

    Loading a kernel passes through many of both. A handler of the user's own is left alone.
    """

    def __init__(self) -> None:
        self.heard = self._is_installed = False

    def __enter__(self) -> None:
        is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_usual and threading.current_thread() is threading.main_thread():
            self._is_installed = True
            signal.signal(signal.SIGINT, self._note)

    def __exit__(self, *_: object) -> None:
        if self._is_installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.heard = True
        signal.default_int_handler(number, frame)
