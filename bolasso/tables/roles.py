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
    uses, readings = {target: "target"}, dict[int, str]()

    def claim(option: str, claims: dict[int, str]) -> frozenset[int]:
        given = getattr(source, option)
        found: set[int] = set()
        for index, name in enumerate([given] if isinstance(given, str) else given or []):
            keys: Keys = (option,) if isinstance(given, str) else (option, index)
            single = isinstance(given, str)
            for column in [finder.one(name, keys)] if single else finder.several(name, keys):
                other = claims.setdefault(column, option)
                if other != option and {other, option} not in _COMPATIBLE:
                    raise SettingError(
                        f'The column "{grid.names[column]}" is in both "{other}" and "{option}". '
                        "Remove it from one.",
                        keys,
                    )
                found.add(column)
        return frozenset(found)

    return Roles(
        target,
        weights=min(claim("weights", uses), default=None),
        groups=min(claim("groups", uses), default=None),
        drop=claim("drop", uses),
        keep=claim("keep", uses),
        categorical=claim("categorical", readings),
        numeric=claim("numeric", readings),
    )


_COMPATIBLE = ({"weights", "drop"}, {"groups", "drop"})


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
