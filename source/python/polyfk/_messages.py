"""Warnings and progress."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 2
WIDTH = 79


class ModelWarning(UserWarning):
    """What the program would print as a warning."""


def warn(messages: Iterable[str]) -> None:
    """For a public function to call, so that a warning points at the line of its caller."""
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=3)


@contextmanager
def progress_line(is_wanted: bool) -> Iterator[Callable[[str], None] | None]:
    """Gives a function that shows the state of long work on stderr.

    A terminal or a notebook gets one line, which is redrawn and at last erased. A file gets a new
    line every ten seconds.
    """
    stream = sys.stderr
    if not is_wanted or stream is None:
        yield None
        return
    redraws = "ipykernel" in sys.modules or stream.isatty()
    start = time.monotonic()
    due = first_due = start + QUIET_SECONDS

    def show(state: str) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + (0.5 if redraws else 10)
            line = f"polyfk, after {now - start:.0f} s: {state.strip() or 'working'}"
            stream.write(f"\r{line:{WIDTH}.{WIDTH}}" if redraws else line + "\n")
            stream.flush()

    try:
        yield show
    finally:
        if redraws and due != first_due:
            stream.write("\r" + " " * WIDTH + "\r")
            stream.flush()
