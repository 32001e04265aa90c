"""From the record to the evidence: fit, look at the residuals, and fit again until that settles."""

from __future__ import annotations

from dataclasses import replace
from zlib import crc32

import numpy as np

from bolasso.core.arrays import Floats, Integers, read_only
from bolasso.core.dataset import Dataset
from bolasso.core.messages import Note, setting
from bolasso.core.record import Record
from bolasso.core.streams import Streams
from bolasso.core.threads import single_threaded_blas
from bolasso.errors import SettingError
from bolasso.fitting.refit import Refit, refit
from bolasso.fitting.worth import row_codes
from bolasso.inference import outliers, shortlist
from bolasso.inference.blocks import Blocks
from bolasso.inference.chains import CHAINS, Chains, Sample, Space
from bolasso.inference.evidence import Evidence
from bolasso.inference.remarks import remarks
from bolasso.inference.signals import ALIKE, Models
from bolasso.inference.working import Point, Setting, Working

_ROUNDS = 8
#: At most this many of the drawn models are kept.
_DRAWS = 2000
#: The probability of a block off the shortlist is rough, so it is held below this.
_OFF_LIST = 0.05
FEWEST_GROUPS = 3


def group_codes(data: Dataset) -> Integers | None:
    """A code for each row's group. Raise if there are too few to learn their effect from."""
    if data.groups is None:
        return None
    codes = row_codes(data)
    if codes.max() + 1 < FEWEST_GROUPS:
        raise SettingError(
            f"probabilities need at least {FEWEST_GROUPS} groups of rows, to tell a group's effect "
            f"from a variable's, and there are {codes.max() + 1}. Leave out "
            + setting("groups")
            + ", and make the group a variable."
        )
    return codes


def weigh(data: Dataset, record: Record, ordered: bool) -> Evidence:
    """The evidence on every column. `ordered` says that the rows are in time order."""
    with single_threaded_blas():
        null = Point.of(data, refit(data, data.unpenalized))
        return _Weighing(Setting(data, null, ordered, group_codes(data)), record).evidence()


class _Weighing:
    def __init__(self, setting: Setting, record: Record) -> None:
        self.setting, self.data = setting, setting.data
        self.blocks = Blocks.of(self.data)
        self.sizes = self.blocks.sizes * self.data.loss.outputs
        votes = shortlist.votes(self.data, record, self.blocks)
        # The record depends on the seed, and on neither threads nor batches.
        self.streams = Streams(crc32(votes.tobytes()))
        self.listed = shortlist.shortlisted(self.sizes, votes.mean(axis=1))
        places = np.linspace(votes.shape[1] - 1, votes.shape[1] // 2, CHAINS).astype(int)
        self.starts = [np.flatnonzero(votes[:, place] > 0.5) for place in places]
        self.chances = np.zeros(len(self.blocks))

    def evidence(self) -> Evidence:
        point = self.setting.null
        if not len(self.blocks):
            models = Models(np.empty(0), np.empty((0, 0), bool), np.empty((0, 0), bool))
            return self._evidence(point, (), self.blocks, models)
        model = self.setting.working(self.blocks.take(self.listed).columns, point, None)
        for number in range(_ROUNDS):
            space = self._space(model)
            starts = [np.flatnonzero(np.isin(self.listed, each)) for each in self.starts]
            chains = Chains(space, starts, self.streams.child(number))
            pilot, listed = chains.pilot(), self.listed
            if number == _ROUNDS - 1:
                break
            following = self._following(model, pilot, first=number == 0)
            if np.array_equal(listed, self.listed) and _agree(model, following, pilot):
                guards = following.guards
                model = replace(model, guards=guards, scores=following.scores)
                break
            model = following
        sample = chains.settled()
        point = model.point_at(sample.coef.mean(axis=0))
        self.chances[self.listed] = sample.probability
        draws = sample.draws.reshape(-1, len(self.listed))
        limit = space.capacity < min(len(model.moments), self.data.n_usable)
        full = limit and np.mean(draws @ self.sizes[self.listed] >= space.capacity) > 0.2
        seen = np.flatnonzero(draws.any(axis=0))
        models = Models(
            sample.probability[seen],
            draws[:: 1 + len(draws) // _DRAWS, seen],
            space.likeness[np.ix_(seen, seen)] >= ALIKE,
        )
        notes = tuple(remarks(model.guards, sample, bool(full)))
        return self._evidence(point, notes, self.blocks.take(self.listed[seen]), models)

    def _by_column(self) -> Floats:
        chances = self.data.usable * 1.0
        chances[self.blocks.columns] = self.chances.repeat(self.blocks.sizes)
        return chances

    def _evidence(
        self, point: Point, notes: tuple[Note, ...], blocks: Blocks, models: Models
    ) -> Evidence:
        data, probability = self.data, self._by_column()
        for group in data.scaling.twins:
            if data.penalty_factor[group[0]] > 0:
                probability[list(group)] = probability[group[0]] / len(group)
        return Evidence(
            read_only(probability),
            point.coef,
            point.intercept,
            notes,
            blocks,
            models,
            data.scaling.twins,
        )

    def _space(self, model: Working) -> Space:
        data, d = self.data, self.data.loss.outputs
        rows = model.dof or d * data.loss.sample_size(data.y)
        return Space(
            model.gram,
            model.moments,
            model.total,
            model.dof,
            starts=self.blocks.take(self.listed).starts * d,
            candidates=len(self.blocks),
            capacity=int(np.clip(0.75 * rows, 1, len(model.moments))),
            positive=data.positive,
        )

    def _following(self, model: Working, pilot: Sample, first: bool) -> Working:
        """The working model at the pilot's fit, on a shortlist that is corrected by it."""
        self.starts = [self.listed[draws[-1]] for draws in pilot.draws]
        self.chances[self.listed] = pilot.probability
        point = self._next_point(model, pilot, first)
        by_column = self._by_column()
        following = self.setting.working(model.columns, point, by_column)
        if len(self.listed) == len(self.blocks):
            return following
        sizes = np.zeros_like(point.coef)
        sizes[model.columns] = pilot.coef.mean(axis=0).reshape(len(model.columns), -1)
        sizes /= np.sqrt(pilot.noise)
        added, instead = shortlist.screen(
            self.data, self.blocks, following.scores, self.listed, pilot.probability, sizes
        )
        promise = np.maximum(added, instead)
        self.chances = np.minimum(added, _OFF_LIST)
        self.chances[self.listed] = pilot.probability
        missed = np.delete(promise, self.listed).max()
        promise[self.listed] = np.maximum(added[self.listed], pilot.probability)
        likely = float(pilot.probability @ self.sizes[self.listed])
        if not first and missed < 10 * shortlist.NOTABLE:
            return following
        self.listed = shortlist.shortlisted(self.sizes, promise, max(likely, 1))
        columns = self.blocks.take(self.listed).columns
        coef = np.zeros_like(point.coef)
        stay = np.append(columns, self.data.unpenalized)
        coef[stay] = point.coef[stay]
        return self.setting.working(columns, replace(point, coef=coef), by_column)

    def _next_point(self, model: Working, pilot: Sample, first: bool) -> Point:
        data, point = self.data, model.point_at(pilot.coef.mean(axis=0))
        if model.guards.clipping is None and self.setting.needs_clipping(point):
            support = np.union1d(self.blocks.take(self.starts[-1]).columns, data.unpenalized)
            return Point.of(data, Refit(support, *outliers.robust_fit(data, support), 0.0))
        if data.loss.additive:
            return point
        # A step that the working model did not foresee is cut back.
        before = model.around.deviance(data)
        allowed = before + 2 * (pilot.coef.shape[1] ** 0.5 + pilot.probability.sum()) * pilot.noise
        for _ in range(30):
            if point.deviance(data) <= allowed:
                break
            point = model.around.toward(point, 0.5)
        return point


def _agree(old: Working, new: Working, pilot: Sample) -> bool:
    """Whether two working models on one shortlist give every parameter nearly the same z."""
    u, z = pilot.coef.mean(axis=0), []
    for model, coef in ((old, u), (new, u * old.units / new.units)):
        pull = model.moments - model.gram @ coef
        noise = 1.0
        if model.dof:
            noise = max(model.total - coef @ (pull + model.moments), 1e-9 * model.total) / model.dof
        sizes = np.sqrt(np.maximum(model.gram.diagonal(), 1e-6))
        z.append((pull / sizes + coef * sizes) / np.sqrt(noise))
    return bool(np.all(abs(z[0] - z[1]) <= 0.1 + 0.004 * z[0] ** 2))
