"""A line of progress on a terminal. A timer draws it, so it shows silent work too."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

_DELAY, _PERIOD = 0.7, 0.25  # seconds
_BAR, _WIDTH = 20, 64


@dataclass
class _Line:
    task: str = "Working"
    share: float | None = None
    is_drawn: bool = False
    started: float = field(default_factory=time.monotonic)

    def update(self, task: str, share: float) -> None:
        self.task, self.share = task, share

    def draw(self, *_: object) -> None:
        minutes, seconds = divmod(int(time.monotonic() - self.started), 60)
        bar = ""
        if self.share is not None:
            share = min(self.share, 0.99)
            bar = f" [{'#' * int(share * _BAR):<{_BAR}}] {share:.0%}"
        self._write(f"{self.task}{bar} {minutes}:{seconds:02d}")
        self.is_drawn = True

    def clear(self) -> None:
        if self.is_drawn:
            self._write("")
            self.is_drawn = False

    def _write(self, text: str) -> None:
        # Past Python's buffer, which the interrupted code may be in the middle of using.
        with suppress(OSError):
            width = min(_WIDTH, (os.get_terminal_size(2).columns or 80) - 1)
            os.write(2, f"\r{text[:width]:<{width}}\r".encode(errors="replace"))


_shown: list[_Line] = []


def clear_line() -> None:
    for line in _shown:
        line.clear()


@contextmanager
def progress_line() -> Iterator[Callable[[str, float], None]]:
    line = _Line()
    if _shown or not sys.stderr.isatty():
        yield (_shown or [line])[0].update
        return
    # A thread would keep workers from being forked, so it is used only where there is no signal.
    has_signal = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    _shown.append(line)
    try:
        with (_by_signal if has_signal else _by_thread)(line.draw):
            yield line.update
    finally:
        _shown.pop().clear()


@contextmanager
def _by_signal(draw: Callable[..., None]) -> Iterator[None]:
    before = signal.signal(signal.SIGALRM, draw)
    signal.setitimer(signal.ITIMER_REAL, _DELAY, _PERIOD)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@contextmanager
def _by_thread(draw: Callable[..., None]) -> Iterator[None]:
    finished = threading.Event()

    def tick() -> None:
        wait = _DELAY
        while not finished.wait(wait):
            draw()
            wait = _PERIOD

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
