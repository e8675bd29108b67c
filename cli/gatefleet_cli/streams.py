"""stdout and stderr that outlive their reader.

When `head` has seen enough, the command must still write its files and end with its true exit
code. So the rest of its output is dropped, and no error is raised.
"""

import io
import sys
from typing import Any


class _Outlet(io.FileIO):
    _failed = False

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)
        except OSError as error:
            if self._failed:  # reported once; Python's last flush would add a traceback
                return len(data)
            self._failed = True
            raise OSError(f"cannot write the output: {error.strerror}") from None


def ignore_closed_pipes() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__"):
            stream.flush()
            replacement = io.TextIOWrapper(
                io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False)),
                stream.encoding,
                errors="backslashreplace",
                line_buffering=stream.line_buffering or stream.write_through,
            )
            setattr(sys, name, replacement)
