"""Tables of stations and of points."""

import sys
from collections.abc import Hashable, Mapping
from typing import Any

from ._arguments import Reals, is_from, reals
from ._cells import usual_coordinates
from ._errors import InvalidInputError


def is_table(table: object) -> bool:
    """Tell whether something has named columns."""
    return isinstance(table, Mapping) or is_from("pandas", "DataFrame", table)


class Table:
    """A data frame, an xarray Dataset or a dict of columns, two of which are coordinates."""

    def __init__(self, table: Any, name: str, x: Hashable | None, y: Hashable | None) -> None:
        if not is_table(table):
            raise TypeError(f"{name} must be a data frame or a dict of columns")
        self._table, self._name = table, name
        self._columns = list(table.variables if is_from("xarray", "Dataset", table) else table)
        usual_x, usual_y = usual_coordinates(self._columns)
        self.x, self.y = usual_x if x is None else x, usual_y if y is None else y
        if self.x is None or self.y is None:
            raise InvalidInputError(
                f"name the coordinates with x and y; the columns of {name} are {self._columns}"
            )
        if self.x == self.y:
            raise InvalidInputError(f"the column {self.x!r} cannot be both x and y")

    def __contains__(self, column: Hashable) -> bool:
        return column in self._columns

    def __getitem__(self, column: Hashable) -> Reals:
        if not isinstance(column, Hashable):
            raise TypeError(f"a column of {self._name} must be given by its name")
        if column not in self:
            raise InvalidInputError(
                f"no column is named {column!r}; those of {self._name} are {self._columns}"
            )
        return reals(self._table[column], f"the column {column!r}")

    def described(self) -> dict[str, Any]:
        """Give the coordinates as the library takes them."""
        return {"x": self[self.x], "y": self[self.y], "names": [str(self.x), str(self.y)]}

    def like_table(self, columns: dict[str, Any]) -> Any:
        """Give columns on this table's index, if it has one. A column `row` picks some rows."""
        if not is_from("pandas", "DataFrame", self._table):
            return columns
        index = self._table.index[columns.get("row", slice(None))]
        return sys.modules["pandas"].DataFrame(columns, index)
