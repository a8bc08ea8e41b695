"""The names that a tomography accepts, kept apart so that --help imports no solver."""

from typing import Literal

Method = Literal["gauss-newton", "subspace"]
METHODS: tuple[Method, ...] = ("gauss-newton", "subspace")
FIXABLE = ("vh", "epsilon")
