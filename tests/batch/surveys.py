"""A small folder of SEG-Y files, and running survey.mk on it."""

from tests.support import output_of

MAKE = 'env -u MAKEFLAGS -u MAKELEVEL make -f "$(vsp share survey.mk)" DATA=shots'
# The second name would break any rule that let a shell or make read it.
LEVELS = {"upper.sgy": "250,500", "it's $(a) #2; `b`.SGY": "650"}


def make_shots(folder):
    (folder / "shots").mkdir()
    model = '--model "$(vsp share models/vti.csv)"'
    for name, depths in LEVELS.items():
        traces = output_of(f"vsp-forward {model} --offsets -900:900:100 --depths {depths} --segy")
        (folder / "shots" / name).write_bytes(traces)
    return folder


def contents(results):
    """The bytes of each file under `results`, hidden ones too, but for the settings."""
    files = [
        path for path in results.rglob("*") if path.is_file() and path.parent.name != ".settings"
    ]
    return {path.relative_to(results).as_posix(): path.read_bytes() for path in files}
