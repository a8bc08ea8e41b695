"""Files that appear whole or not at all."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_write(path: str | Path) -> Iterator[BinaryIO]:
    """Write beside `path` and rename on success. Devices and FIFOs are written directly."""
    given = Path(path)
    if given.exists() and (not given.is_file() or str(given).startswith(("/dev/std", "/dev/fd/"))):
        with given.open("wb") as stream:
            yield stream
        return
    target = given.resolve()
    scratch = target.with_name(f".{target.name[:200]}.{os.urandom(4).hex()}.part")
    try:
        opened = scratch.open("xb")
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with opened as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            scratch.chmod(stat.S_IMODE(target.stat().st_mode))
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
