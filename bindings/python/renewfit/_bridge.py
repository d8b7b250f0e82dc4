"""Calls the C++ library, whose requests bindings/bridge/operations.h describes."""
import ctypes
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from threading import Thread
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import ConfigError, DataError, NumericalError, OutputError, RenewfitError, warn
from ._progress import ProgressLine

Progress = bool | Callable[[str], object]
Floats = NDArray[np.float64]

_WAIT_MILLISECONDS = 100
_ERRORS: dict[str, type[Exception]] = {
    "config": ConfigError,
    "data": DataError,
    "numerical": NumericalError,
    "output": OutputError,
    "memory": MemoryError,
    "internal": RenewfitError,
}

# ctypes releases the GIL for each of these.
_library = ctypes.CDLL(str(Path(__file__).parent / "_native" / "lib" / "librenewfit_bridge.so"))
for _name, _result, _arguments in (
    ("RenewfitStart", ctypes.c_void_p, [ctypes.c_char_p, ctypes.c_void_p, ctypes.c_int]),
    ("RenewfitWait", ctypes.c_char_p, [ctypes.c_void_p, ctypes.c_int]),
    ("RenewfitReply", ctypes.c_char_p, [ctypes.c_void_p]),
    ("RenewfitCopyValues", None, [ctypes.c_void_p, ctypes.c_void_p]),
    ("RenewfitCancel", ctypes.c_int, [ctypes.c_void_p]),
    ("RenewfitEnd", None, [ctypes.c_void_p]),
):
    getattr(_library, _name).restype = _result
    getattr(_library, _name).argtypes = _arguments


class Reply(NamedTuple):
    result: Any
    values: Floats


def _plain(value: Any) -> Any:
    """The value in the types of JSON."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "items"):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Iterable):
        return [_plain(item) for item in value]
    raise TypeError(f"an argument cannot be a {type(value).__name__}")


def _end(handle: int, buffers: object) -> None:
    """Frees the call. One that is slow to stop is left to a thread, which keeps its buffers."""
    if _library.RenewfitCancel(handle):
        _library.RenewfitEnd(handle)
    else:
        Thread(target=lambda _: _library.RenewfitEnd(handle), args=[buffers], daemon=True).start()


def call(
    operation: str,
    request: Mapping[str, Any] | None = None,
    buffers: Sequence[NDArray[Any]] = (),
    progress: Progress = False,
) -> Reply:
    """Waits for the operation. Raises its error, or else passes on its warnings."""
    text = json.dumps({"operation": operation, **_plain(request or {})}).encode()
    addresses = (ctypes.c_void_p * len(buffers))(*(buffer.ctypes.data for buffer in buffers))
    line = ProgressLine()
    show = progress if callable(progress) else line if progress else None
    handle = None
    try:
        handle = _library.RenewfitStart(text, addresses, len(buffers))
        if handle is None:
            raise RenewfitError("the system allows no further thread")
        # Python runs its signal handlers between the waits.
        while (step := _library.RenewfitWait(handle, _WAIT_MILLISECONDS)) is not None:
            if show is not None:
                show(step.decode())
        reply = json.loads(_library.RenewfitReply(handle))
        values = np.empty(reply["values"])
        _library.RenewfitCopyValues(handle, values.ctypes.data)
    finally:
        if handle is not None:
            _end(handle, buffers)
        line.erase()
    if "error" in reply:
        raise _ERRORS[reply["error"]["kind"]](reply["error"]["message"])
    for message in reply["warnings"]:
        warn(message)
    return Reply(reply["result"], values)
