"""What resamplers, solvers, rules and criteria have in common."""

from typing import ClassVar


class Component:
    """A part that can be chosen by name.

    Its parameters are those of its constructor, so a dataclass is the shortest way to declare
    them. Values are checked against the annotations, including `annotated_types` bounds.
    One instance serves many fits and threads: keep no state in it.
    """

    #: The name used in YAML, in Python and on the command line.
    name: ClassVar[str] = ""
    kind: ClassVar[str]
    hook: ClassVar[str]

    @classmethod
    def title(cls) -> str:
        """How messages refer to this component."""
        return f'the {cls.kind} "{cls.name or cls.__name__}"'
