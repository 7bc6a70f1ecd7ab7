"""Evolutionary programming: one tournament loop, and three ways to breed for it."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ..plain import Step
from . import _checks
from .base import Algorithm, Evaluate, Generation, best_first
from .bbo import Biogeography
from .box import Box, reflect
from .migration import migrate, plan_migrations
from .mutation import STEPS, draw_steps, plan_mutations, set_sites
from .rates import migration_rates
from .selection import clear_duplicates, tournament
from .supply import Supply, generations_ahead


class Breeder(Protocol):
    """Makes one run's children, and keeps whatever else individuals inherit."""

    def breed(self, parents: np.ndarray) -> np.ndarray:
        """Return one child for each parent."""

    def select(self, survivors: np.ndarray) -> dict[str, np.ndarray]:
        """Keep and return the survivors' traits. Children are numbered from NP on."""


@dataclass(frozen=True, kw_only=True)
class EP(Algorithm):
    """Evolutionary programming: parents and offspring compete in a tournament of `opponents`."""

    opponents: int = 10  # q

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("opponents", _checks.whole_number, 1, 10_000)
        if self.opponents * self.pop_size > _checks.MAX_POPULATION_VALUES:
            raise ValueError(
                f"opponents x pop_size may be at most {_checks.MAX_POPULATION_VALUES:,}."
            )

    @abstractmethod
    def _breeder(self, box: Box, rng: np.random.Generator, evaluate: Evaluate) -> Breeder: ...

    def generations(
        self, evaluate: Evaluate, box: Box, rng: np.random.Generator
    ) -> Iterator[Generation]:
        """Yield the first population, and then the survivors of each tournament."""
        points = self._first_population(box, rng)
        breeder = self._breeder(box, rng, evaluate)
        q = self.opponents
        entrants = 2 * self.pop_size
        opponents = Supply(
            lambda rows: rng.integers(entrants, size=(rows, entrants)),
            q * generations_ahead(q * entrants),  # decides what a seed gives
        )
        points, costs = best_first(points, evaluate(points))
        traits: dict[str, np.ndarray] = {}
        while True:
            yield Generation(points, costs, traits)

            children = breeder.breed(points)
            costs = np.concatenate([costs, evaluate(children)])
            luck = rng.random(entrants)
            survivors = tournament(costs, opponents.take(q), luck)
            points = np.concatenate([points, children]).take(survivors, axis=0)
            costs = costs[survivors]
            traits = breeder.select(survivors)


@dataclass(frozen=True, kw_only=True)
class BiogeographyEP(EP, Biogeography):
    """RCBBO-EP as the paper's text describes it: RCBBO's operators under EP selection."""

    def _breeder(self, box: Box, rng: np.random.Generator, evaluate: Evaluate) -> Breeder:
        migrate_all = self._migration(box, rng, evaluate)
        mutate = self._mutation(box, rng, evaluate)

        class ByRank:
            def breed(self, parents: np.ndarray) -> np.ndarray:
                return clear_duplicates(mutate(migrate_all(parents)), box, rng)

            def select(self, survivors: np.ndarray) -> dict[str, np.ndarray]:
                return {}

        return ByRank()


def step_factors(count: int, dimension: int, rng: np.random.Generator) -> np.ndarray:
    """Log-normal factors for step sizes: one part shared within a row, and one part not."""
    shared = rng.standard_normal((count, 1)) / np.sqrt(2 * dimension)  # tau' N
    own = rng.standard_normal((count, dimension)) / np.sqrt(2 * np.sqrt(dimension))  # tau N_j
    return np.exp(shared + own)


def supply_of_moves(
    kind: str | Step, pop_size: int, dimension: int, rng: np.random.Generator
) -> Supply:
    """A stock of unit steps, with a row for each child."""
    rows = pop_size * generations_ahead(4 * pop_size * dimension)  # decides what a seed gives
    return Supply(lambda count: draw_steps(kind, rng, (count, dimension)), rows)


@dataclass(frozen=True, kw_only=True)
class StepSizeEP(EP):
    """EP in which every variable of every individual inherits a step size."""

    initial_step: float = 3.0
    step_floor: float = 1e-3
    step_cap: float = 1e6  # in box widths; this default only prevents overflow

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("initial_step", _checks.positive_number)
        self._check("step_floor", _checks.number_within, 0, 1e300)
        self._check("step_cap", _checks.positive_number, 1e6)


class StepSizes:
    """The step sizes of one run's population."""

    def __init__(self, settings: StepSizeEP, box: Box, rng: np.random.Generator) -> None:
        shape = (settings.pop_size, box.dimension)
        # The 4 decides what a seed gives.
        self._factors = Supply(lambda rows: step_factors(rows, shape[1], rng), 4 * shape[0])
        low, high = box.tiled(settings.pop_size)
        self._floor, self._cap = settings.step_floor, settings.step_cap * (high - low)
        self.parents = self.children = self._limit(np.full(shape, settings.initial_step))

    def _limit(self, steps: np.ndarray) -> np.ndarray:
        return np.minimum(np.maximum(steps, self._floor), self._cap[: len(steps)])

    def select(self, survivors: np.ndarray) -> np.ndarray:
        """Keep the step sizes of these survivors, and return them."""
        # A child moves by the sizes it inherited and changes them afterwards. Selection cannot
        # see that change, so it is drawn only for the children that survive.
        steps = np.concatenate([self.parents, self.children]).take(survivors, axis=0)
        [young] = (survivors >= len(steps)).nonzero()
        steps[young] = self._limit(steps.take(young, axis=0) * self._factors.take(len(young)))
        self.parents = self.children = steps
        return steps


@dataclass(frozen=True, kw_only=True)
class SelfAdaptiveEP(StepSizeEP):
    """CEP, FEP (mutation="cauchy") and RCBBO-EP-SA (migration=True)."""

    mutation: str | Step = "gaussian"
    migration: bool = False
    redraw_rate: float = 0.0  # each variable's chance of BBO's uniform redraw as well

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("mutation", _checks.name_or_function, STEPS, "rng", "size")
        self._check("redraw_rate", _checks.number_within, 0, 1)
        self._check("migration", _checks.true_or_false)

    def _breeder(self, box: Box, rng: np.random.Generator, evaluate: Evaluate) -> Breeder:
        return _SelfAdaptation(self, box, rng)


class _SelfAdaptation:
    """The `Breeder` of SelfAdaptiveEP."""

    def __init__(self, settings: SelfAdaptiveEP, box: Box, rng: np.random.Generator) -> None:
        n = settings.pop_size
        self._bounds = box.tiled(n)
        self._steps = StepSizes(settings, box, rng)
        self._moves = supply_of_moves(settings.mutation, n, box.dimension, rng)
        self._migrations = self._redraws = None
        if settings.migration:
            self._migrations = plan_migrations(migration_rates(n)[0], box.dimension, rng)
        if settings.redraw_rate:
            rates = np.full(n, settings.redraw_rate)
            self._redraws = plan_mutations(rates, box.dimension, partial(box.redraw, rng=rng), rng)

    def breed(self, parents: np.ndarray) -> np.ndarray:
        if self._migrations:
            origins = next(self._migrations)
            parents = migrate(parents, origins)
            self._steps.children = migrate(self._steps.parents, origins)  # sizes travel along
        moved = parents + self._steps.children * self._moves.take(len(parents))
        children = reflect(moved, *self._bounds)
        return set_sites(children, *next(self._redraws)) if self._redraws else children

    def select(self, survivors: np.ndarray) -> dict[str, np.ndarray]:
        return {"steps": self._steps.select(survivors)}
