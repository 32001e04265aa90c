"""The clauses that every kind of component must honour, and how a breach is reported."""

from __future__ import annotations

import pickle
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import cloudpickle
import numpy as np
from numpy.typing import ArrayLike

from bolasso.errors import InputError, PluginError
from bolasso.plugins.component import Component
from bolasso.plugins.specs import arguments_of, build, parameters, resolve
from bolasso.testing.snapshots import agree, snapshot

C = TypeVar("C", bound=Component)
T = TypeVar("T")


class Breach(AssertionError):
    """A broken clause."""


@dataclass(frozen=True)
class Trial(Generic[C]):
    """A component on one case of data."""

    component: C
    case: str = ""

    def breach(self, clause: str, detail: str) -> AssertionError:
        place = f" on {self.case}" if self.case else ""
        return Breach(f'{self.component.title()} breaks the clause "{clause}"{place}: {detail}')

    def require(self, holds: object, clause: str, detail: str) -> None:
        if not holds:
            raise self.breach(clause, detail)

    @contextmanager
    def clause(self, name: str) -> Iterator[None]:
        """Report an error of the block as a breach of this clause, or of one that fits better."""
        try:
            yield
        except Breach:
            raise
        except Exception as error:
            if "read-only" in str(error):
                name = "untouched inputs"
            elif name == "runs" and isinstance(error, PluginError) and error.__cause__ is None:
                name = "shapes"
            cause = error.__cause__ or error
            label = "" if isinstance(cause, InputError) else f"{type(cause).__name__}: "
            raise self.breach(name, f"{label}{cause}") from error

    def refusal(self, check: Callable[[], object]) -> str | None:
        """Why the component declines the case, if it does so with a ValueError as it should."""
        with self.clause("runs"):
            try:
                check()
            except ValueError as error:
                cause = error.__cause__ or error
                if not isinstance(cause, ValueError) or "read-only" in str(cause):
                    raise
                return str(cause)
        return None

    def honours(self, run: Callable[[C], Sequence[ArrayLike]], inputs: object = None) -> None:
        """Check the common clauses. `run` does the component's job on `inputs`, from one seed."""
        outcome = self._without_effects(run, inputs)
        with self.clause("same seed"):
            self.require(agree(outcome, run(self.component)), "same seed", "two runs differ.")
        with self.clause("picklable"):
            copy = pickle.loads(cloudpickle.dumps(self.component))
            self.require(agree(outcome, run(copy)), "picklable", "a copy gives another result.")
        with self.clause("parameters"):
            same = agree(outcome, run(self._rebuilt()))
            self.require(same, "parameters", "one built from its attributes gives another result.")

    def _without_effects(self, run: Callable[[C], T], inputs: object) -> T:
        before = _states(self.component, inputs)
        with self.clause("runs"):
            outcome = run(self.component)
        for (clause, detail), state in _states(self.component, inputs).items():
            self.require(state == before[clause, detail], clause, detail)
        return outcome

    def _rebuilt(self) -> C:
        arguments = arguments_of(self.component)
        for key in parameters(type(self.component)):
            self.require(key in arguments, "parameters", f'keep "{key}" as self.{key}.')
        return type(self.component)(**arguments)


def _states(component: Component, inputs: object) -> dict[tuple[str, str], object]:
    """What a run must leave as it was, by clause and detail."""
    shared = random.getstate(), snapshot(np.random.get_state())  # noqa: NPY002
    return {
        ("no global randomness", "it draws from np.random or random, not from its rng."): shared,
        ("untouched inputs", "it changes what it is given."): snapshot(inputs),
        ("no state", "its attributes change, but threads share one instance."): snapshot(component),
    }


def instance_of(kind: type[C], spec: object) -> C:
    """The component that a name, a mapping, a class or an instance stands for."""
    try:
        if isinstance(spec, type) and issubclass(spec, kind):
            return build(spec, {})
        return resolve(kind, spec)
    except InputError as error:
        raise AssertionError(f'the {kind.kind} breaks the clause "builds": {error}') from error


def accepted(
    component: C, cases: Mapping[str, T], check: Callable[[T], object]
) -> Iterator[tuple[Trial[C], T]]:
    """The cases that the component does not decline. There must be one."""
    refusals = []
    for name, case in cases.items():
        trial = Trial(component, name)
        refusals.append(trial.refusal(partial(check, case)))
        if refusals[-1] is None:
            yield trial, case
    detail = f"it declines all the test data, first with: {refusals[0]}"
    Trial(component).require(None in refusals, "runs", detail)
