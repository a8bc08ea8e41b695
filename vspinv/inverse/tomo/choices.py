"""The names that a tomography accepts, kept apart so that a help page imports no solver."""

from typing import Literal

Method = Literal["gauss-newton", "subspace"]
METHODS: tuple[Method, ...] = ("gauss-newton", "subspace")
FIXABLE = ("vh", "epsilon")
