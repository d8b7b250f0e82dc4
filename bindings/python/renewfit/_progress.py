"""Shows how a long call is going."""
import shutil
import sys
import time


class ProgressLine:
    """One line on standard error that rewrites itself, or in a log a new line now and then."""

    QUIET_SECONDS = 1.0
    LOG_SECONDS = 5.0

    def __init__(self) -> None:
        self._due = time.monotonic() + self.QUIET_SECONDS
        self._width = 0

    def __call__(self, text: str) -> None:
        if time.monotonic() < self._due or sys.stderr is None:
            return
        line = f"renewfit: {text}"
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            line = line[:shutil.get_terminal_size().columns - 1]
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = time.monotonic() + self.LOG_SECONDS

    def erase(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
