"""A table of media, and which of its values were fitted, assumed or resolved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Strings
from vspinv.inverse.estimate import ANISOTROPY_LIMIT
from vspinv.inverse.parameters import ANISOTROPIES
from vspinv.io.models import Model, model_from
from vspinv.io.tables.reader import Table
from vspinv.media import weak
from vspinv.workflows.plotting.profile import listed_in, profile_of
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.report.inputs import column
from vspinv.workflows.report.wording import Rows

_GREEK = {"epsilon": "ε", "delta": "δ", "gamma": "γ", "chi": "χ", "alpha": "α", "beta": "β"}
_NAMED = {"vp0": "Vp0", "vs0": "Vs0", "vp_vertical": "vertical Vp"}
_UNITS = dict.fromkeys(("vp0", "vs0", "vp_vertical", "alpha", "beta"), "m/s")
_UNITS |= {"tilt": "°", "azimuth": "°", "density": "kg/m³"}


def symbol(name: str) -> str:
    """Such as "ε1" for `epsilon_1`, as in the pictures."""
    stem, _, index = name.partition("_")
    return _GREEK[stem] + index if stem in _GREEK else _NAMED.get(name, name)


def unit_of(name: str) -> str:
    return _UNITS.get(name, "")


@dataclass(frozen=True, eq=False)
class MediaTable:
    """A model as its file has it. Nothing here is converted to another notation."""

    table: Table
    model: Model

    @classmethod
    def of(cls, table: Table) -> "MediaTable":
        return cls(table, model_from(table, shear=False, keep_faulty=True, quiet=True))

    @cached_property
    def topic(self) -> str:
        """What its columns and depths show it to be. A "given" model records no fit."""
        table, model = self.table, self.model
        if "logged" in table:
            return "log layers"
        if "rms" not in table:
            return "given"
        if "alpha" in table:
            return "tensor"
        if model.is_apparent:
            return "apparent"
        is_stack = np.allclose(model.top[1:], model.bottom[:-1])
        return "layers" if is_stack and "bed_dip_err" not in table else "windows"

    @cached_property
    def rows(self) -> Rows:
        model = self.model
        if model.is_apparent:
            return Rows("level", model.bottom, model.bottom)
        if np.isfinite(model.top + model.bottom).all():
            return Rows("window" if self.topic == "windows" else "layer", model.top, model.bottom)
        profile = profile_of(model, False)
        if profile.names is None and (profile.top == profile.bottom).all():
            return Rows("sample", profile.top, profile.bottom)
        noun = "tensor" if self.topic == "tensor" else "result" if "rms" in self.table else "row"
        return Rows(noun, model.top, model.bottom)

    @cached_property
    def status(self) -> Strings:
        """The table's own, but never ok beside a faulty value or an error that is too large."""
        status = np.where([bool(it) for it in self.model.faults], "faulty", statuses(self.table))
        return np.where((status == "ok") & self.has_wide_errors, "unresolved", status)

    @cached_property
    def has_wide_errors(self) -> Bools:
        errors = [self.error(name) for name in (*ANISOTROPIES, *weak.NAMES)]
        return np.asarray((np.array(errors) > ANISOTROPY_LIMIT).any(axis=0))

    @cached_property
    def has_errors(self) -> Bools:
        """Which rows have any fitted value."""
        names = [name.removesuffix("_err") for name in self.table.names if name.endswith("_err")]
        found = np.array([self.is_fitted(name) for name in names], bool)
        return np.asarray(found.reshape(len(names), len(self.table)).any(axis=0))

    @property
    def is_resolved(self) -> Bools:
        is_judged = "status" in self.table and self.topic != "given"
        return np.asarray((self.status == "ok") & self.has_errors & is_judged)

    @property
    def assumed_names(self) -> list[str]:
        cells = self.table.text("fixed").tolist() if "fixed" in self.table else []
        return list(dict.fromkeys(" ".join(cells).split()))

    def place(self, chosen: Bools) -> str:
        """Where these rows are, after a space; nothing if they are all the rows."""
        return "" if chosen.all() else f" {self.rows.where(chosen)}"

    def value(self, name: str) -> Floats:
        return column(self.table, name)

    def error(self, name: str) -> Floats:
        return column(self.table, f"{name}_err")

    def is_fitted(self, name: str) -> Bools:
        return np.isfinite(self.value(name) + self.error(name)) & ~self.is_assumed(name)

    def is_assumed(self, name: str) -> Bools:
        return listed_in(self.table, "fixed", name)
