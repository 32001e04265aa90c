"""What the source's options make of each column."""

from dataclasses import dataclass

from bolasso.errors import SettingError, listing
from bolasso.tables.grid import Grid
from bolasso.tables.names import Finder, Keys
from bolasso.tables.source import TableSource


@dataclass(frozen=True)
class Roles:
    """The source's columns, as positions."""

    target: int
    weights: int | None
    groups: int | None
    drop: frozenset[int]
    keep: frozenset[int]
    categorical: frozenset[int]
    numeric: frozenset[int]

    @property
    def set_aside(self) -> frozenset[int]:
        """The columns that are no predictors."""
        return self.drop | {j for j in (self.target, self.weights, self.groups) if j is not None}

    @property
    def vouched(self) -> frozenset[int]:
        """The columns that the user named as predictors, and that no guess may leave out."""
        return self.keep | self.categorical | self.numeric


def assign(grid: Grid, source: TableSource) -> Roles:
    finder = Finder(grid.names, grid.origin)
    target = _target(grid, source, finder)
    uses = _Claims(finder, {target: "target"})
    readings = _Claims(finder, {})
    return Roles(
        target,
        weights=uses.one("weights", source.weights),
        groups=uses.one("groups", source.groups),
        drop=uses.several("drop", source.drop),
        keep=uses.several("keep", source.keep),
        categorical=readings.several("categorical", source.categorical),
        numeric=readings.several("numeric", source.numeric),
    )


@dataclass(frozen=True)
class _Claims:
    """Options that exclude each other, and the one that has named each column."""

    finder: Finder
    options: dict[int, str]

    def one(self, option: str, name: str | None) -> int | None:
        return None if name is None else self._claim(self.finder.one(name, (option,)), (option,))

    def several(self, option: str, names: list[str]) -> frozenset[int]:
        return frozenset(
            self._claim(column, (option, index))
            for index, name in enumerate(names)
            for column in self.finder.several(name, (option, index))
        )

    def _claim(self, column: int, keys: Keys) -> int:
        option = str(keys[0])
        other = self.options.setdefault(column, option)
        if other != option and not (option == "drop" and other in ("weights", "groups")):
            raise SettingError(
                f'The column "{self.finder.names[column]}" is in both "{other}" and "{option}". '
                "Remove it from one.",
                keys,
            )
        return column


def _target(grid: Grid, source: TableSource, finder: Finder) -> int:
    if grid.target is not None and (source.target is None or source.response_file):
        return grid.target
    if source.target is None:
        raise SettingError(
            f'Set the option "target" to the column of {grid.origin} to predict '
            f'({listing(grid.names)}), or "response_file" to a file that holds it.',
            ("target",),
        )
    return finder.one(source.target, ("target",))
