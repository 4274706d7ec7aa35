"""The fields of the records that `vertices` lists, as text."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

from instances.columns.cells import id_text
from instances.formats.records import Records

LONGEST_FIELD = 2000  # characters


class Fields:
    """A table of records, which is turned into text on first use."""

    def __init__(self, records: Records | None, names: Sequence[Hashable]) -> None:
        self._records, self._names = records, names
        self.are_given = records is not None and len(records.table.columns) > 1

    @cached_property
    def columns(self) -> list[tuple[str, list[str]]]:
        """The title of each column but the ids, and its text for each vertex."""
        if self._records is None:
            return []
        table, listed, _, id_column = self._records
        row_of = {name: row for row, name in reversed(list(enumerate(listed)))}
        rows, found = [row_of.get(name, -1) for name in self._names], []
        for index, column in enumerate(table.columns):
            if index != id_column:
                texts = [*map(_shortened, map(id_text, column.cells())), ""]
                found.append((str(table.title(index)), [texts[row] for row in rows]))
        return found

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the texts, since the table may be an open file or any object of the user's."""
        return {"columns": self.columns, "are_given": self.are_given}


def _shortened(text: str) -> str:
    return text if len(text) <= LONGEST_FIELD else text[: LONGEST_FIELD - 1] + "…"
