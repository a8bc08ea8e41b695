"""What a user can say about a table that does not explain itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TableOptions:
    """What a table does not say of itself.

    Any name here may carry a unit, as a heading may: `time_ms`.

    columns: (name, source) pairs. The source is a heading or a position from 1, and may end
        in `*FACTOR`.
    names: names for the columns from the left, where the header is absent or wrong. An empty
        name leaves its column as it is.
    constants: (name, value) pairs; each gives a column one value in all rows.
    decimal: "." or ",", where the numbers leave it in doubt.
    encoding: Python's name for the text's encoding, if it is not Unicode or Windows-1252.
    offered: whether the user could have given these, so that a message may advise them.
    well: the one well to read, by its name in a column or a title, of a file that has several.

    >>> _ = Path("fb.txt").write_text("level FB\\n400 200\\n")
    >>> options = vspinv.TableOptions(columns=(("depth", "level"), ("time_ms", "FB")))
    >>> vspinv.read_picks("fb.txt", options).time
    array([0.2])
    """

    columns: tuple[tuple[str, str], ...] = ()
    names: tuple[str, ...] = ()
    constants: tuple[tuple[str, str], ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    offered: bool = True
    well: str | None = None

    def cure(self, edit: str, option: str) -> str:
        """Advice to edit the file, and to use an option instead if that would reach it."""
        return f"{edit}, or give {option}" if self.offered else edit


# For a table that an option such as --model names.
NO_OPTIONS = TableOptions(offered=False)
