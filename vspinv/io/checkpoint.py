"""The saved state of a long run, which only an identical run can find again."""

import hashlib
import logging
import os
import stat
import tempfile
import time
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vspinv import __version__
from vspinv.arrays import Floats
from vspinv.io.atomic import atomic_write

log = logging.getLogger("vspinv")

_KEPT_SECONDS = 30 * 86_400


class Checkpoint:
    """A file named by a digest of the version and of `inputs`: all that the result depends on.

    It lies in the user's cache or, failing that, the temporary folder. Trouble with it never stops
    a run.
    """

    def __init__(self, name: str, inputs: Iterable[ArrayLike]) -> None:
        digest = hashlib.sha256(__version__.encode())
        for each in map(np.ascontiguousarray, inputs):
            digest.update(f"{each.dtype}{each.shape}".encode())
            digest.update(each.data)
        self._paths = [folder / f"{name}-{digest.hexdigest()}.npz" for folder in _folders()]

    def load(self) -> dict[str, Floats] | None:
        """What was saved last, if it is whole."""
        for path in self._paths:
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
                if _is_private(path.parent):
                    with path.open("rb") as stream:
                        return dict(np.load(stream))
        return None

    def save(self, state: dict[str, Any]) -> None:
        for path in self._paths:
            with suppress(OSError):
                path.parent.parent.mkdir(mode=0o700, exist_ok=True)
                path.parent.mkdir(mode=0o700, exist_ok=True)
                if _is_private(path.parent):
                    with atomic_write(path) as stream:
                        np.savez(stream, **state)
                    return
        log.info("no folder takes a checkpoint, so a killed run will start afresh")

    def discard(self) -> None:
        """Remove it, and any that runs abandoned long ago."""
        for path in self._paths:
            with suppress(OSError):
                if _is_private(path.parent):
                    path.unlink(missing_ok=True)
                    for other in path.parent.glob("*.npz*"):
                        if time.time() - other.stat().st_mtime > _KEPT_SECONDS:
                            other.unlink()


def _folders() -> list[Path]:
    folders = []
    with suppress(RuntimeError):
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "vspinv")
    with suppress(OSError):
        folders.append(Path(tempfile.gettempdir()) / f"vspinv-{os.getuid()}")
    return folders


def _is_private(folder: Path) -> bool:
    """Whether it is a real folder in which no other user can plant a file."""
    found = folder.lstat()
    others_write = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not others_write
