"""Living with the program's signal handlers, such as Python's for Ctrl-C, or one that raises on a timeout.

A handler's exception can be raised at any line. DuckDB replaces it with an error of its own, and our own code may
take a `TimeoutError` for a failure of the disk. So while something listens, the handlers are wrapped.
Python runs them in the main thread only, so nothing here affects another thread.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

Handler = Callable[[int, FrameType | None], Any]
Listener = Callable[[BaseException], None]

_SIGNALS = tuple(signal.valid_signals())
_listeners: list[Listener] = []
_wrapped: set[int] = set()
_postponements: list[ExitStack] = []


class _Wrapper:
    def __init__(self, own: Handler) -> None:
        self.own = own

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if _postponements:
            _postponements[0].callback(self, number, frame)
            return
        try:
            self.own(number, frame)
        except BaseException as raised:
            for listener in list(_listeners):
                listener(raised)
            raise


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def listen(listener: Listener) -> None:
    """Tell `listener` of any exception that a handler raises. Only the main thread may call this."""
    if listener not in _listeners:
        _listeners.append(listener)
    for number in _SIGNALS:
        handler = signal.getsignal(number)
        if callable(handler):
            _wrapped.add(number)
            if not isinstance(handler, _Wrapper):
                signal.signal(number, _Wrapper(handler))


def stop_listening(listener: Listener) -> None:
    """Put the program's own handlers back, if nothing else listens. Only the main thread may call this."""
    if listener in _listeners:
        _listeners.remove(listener)
    while _wrapped and not _listeners:
        number = _wrapped.pop()
        if isinstance(handler := signal.getsignal(number), _Wrapper):
            signal.signal(number, handler.own)


@contextmanager
def respecting_handlers() -> Iterator[None]:
    """If a handler raises during this block, the block ends with that same exception.

    Only an ordinary `Exception` may be caught on the way and forgotten, as by a generator that yields the baskets.
    """
    if not is_main_thread():
        yield
        return
    raised: list[BaseException] = []
    listener = raised.append
    try:
        listen(listener)
        yield
    except BaseException as error:
        if raised and error is not raised[-1]:
            raise raised[-1] from None
        raise
    finally:
        stop_listening(listener)
    if raised and not isinstance(raised[-1], Exception):
        raise raised[-1]  # Python drops an exception that is raised in a finalizer, or in a callback from C.


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Run the handlers only after this block, which must be short and must not be left half done."""
    if not is_main_thread():
        yield
        return
    with respecting_handlers(), ExitStack() as postponed:
        _postponements.append(postponed)
        try:
            yield
        finally:
            _postponements.pop()
