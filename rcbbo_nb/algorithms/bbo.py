"""Algorithm 3, with the elitism and duplicate clearing that the paper's numbers need."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..plain import Step
from . import _checks, _own_parts, _variants, migration, mutation
from ._curves import (
    CURVES,
    Curve,
    chances_to_mutate,
    evolving_probabilities,
    rates_on,
    settled_probabilities,
    stretched,
)
from .base import Algorithm, Evaluate, Generation
from .box import Box
from .rates import migration_rates, mutation_rates, species_counts
from .selection import clear_duplicates, replace_worst

Operator = Callable[[np.ndarray], np.ndarray]  # ranked population -> new population
_Population = tuple[np.ndarray, np.ndarray]  # points and their costs
_Elitism = Callable[[np.ndarray, np.ndarray, Generation], _Population]


@dataclass(frozen=True, kw_only=True)
class Biogeography(Algorithm):
    """Migration and mutation by rank, shared by BBO, RCBBO and RCBBO-EP."""

    m_max: float = 0.005
    max_immigration: float = 1.0  # I
    max_emigration: float = 1.0  # E
    mutation: str | Step = "gaussian"
    step_scale: float | tuple[float, ...] = 1.0
    levy_alpha: float = 0.8
    migration_rule: str = "per-variable"
    mutation_rule: str = "per-variable"
    rates: str | Curve = "linear"
    blend: float = 0.0
    fewest_species: int = 0  # the worst habitat's
    stretch_immigration: bool = False
    probabilities: str = "steady"
    boundary: str = "reflect"
    migrate: _own_parts.Part | None = None  # the user's own parts, in place of ours
    mutate: _own_parts.Part | None = None
    init: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("m_max", _checks.number_within, 0, 1)
        self._check("max_immigration", _checks.number_within, 1e-6, 1)
        self._check("max_emigration", _checks.number_within, 1e-6, 1)
        kinds = ["uniform", *mutation.STEPS]
        self._check("mutation", _checks.name_or_function, kinds, "rng", "size")
        self._check("step_scale", _checks.step_lengths)
        self._check("levy_alpha", _checks.number_within, 0.1, 2)
        self._check("migration_rule", _checks.one_of, ["per-variable", "literal", "scattered"])
        self._check("mutation_rule", _checks.one_of, ["per-variable", "literal"])
        self._check("rates", _checks.name_or_function, CURVES, "share")
        self._check("blend", _checks.number_within, 0, 1)
        self._check("fewest_species", _checks.whole_number, 0, 1)
        self._check("stretch_immigration", _checks.true_or_false)
        self._check("probabilities", _checks.one_of, ["steady", "evolving"])
        self._check("boundary", _checks.one_of, ["reflect", "redraw"])
        for part in ("migrate", "mutate", "init"):
            self._check(part, _own_parts.checked)
        for part, setting, is_changed in [
            ("migrate", "migration_rule", self.migration_rule != "per-variable"),
            ("mutate", "mutation_rule", self.mutation_rule != "per-variable"),
            ("mutate", "step_scale for each variable", isinstance(self.step_scale, tuple)),
        ]:
            if is_changed and getattr(self, part) is not None:
                raise ValueError(
                    f"With {part}=, your {setting} would have no effect. Leave it out, and do "
                    f"that in your {part}, which can ask for low and high."
                )

    def _first_population(self, box: Box, rng: np.random.Generator) -> np.ndarray:
        if self.init is None:
            return box.sample(self.pop_size, rng)
        return _own_parts.first_population(self.init, self.pop_size, box, rng)

    @property
    def _has_printed_rates(self) -> bool:
        """Whether the rates are exactly those of Eqs. 2 and 3.

        If so, short formulas give each migrant's source and each rank's P. Any other rates need
        the slower, general code in `_curves` and `migration._Wheel`.
        """
        return self.rates == "linear" and self.fewest_species == 0

    def _rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Each rank's lambda and mu, before any stretching."""
        if self._has_printed_rates:
            return migration_rates(self.pop_size, self.max_immigration, self.max_emigration)
        shares = (species_counts(self.pop_size) + self.fewest_species) / self.pop_size
        lam, mu = rates_on(self.rates, shares)
        return self.max_immigration * lam, self.max_emigration * mu

    def _migration(self, box: Box, rng: np.random.Generator, evaluate: Any = None) -> Operator:
        """Return this run's migration, as a function from a ranked population to a new one."""
        lam, mu = self._rates()
        lam = stretched(lam) if self.stretch_immigration else lam
        wheel = None if self._has_printed_rates and not self.stretch_immigration else mu
        plans = migration.plan_migrations(lam, box.dimension, rng, wheel)
        own = None
        if self.migrate is not None:
            own = _own_parts.operator("migrate", self.migrate, self.boundary, box, rng, evaluate)

        def copy(points: np.ndarray) -> np.ndarray:
            if own:
                return own(points, lam.copy(), mu.copy())
            if self.migration_rule == "per-variable":
                return migration.migrate(points, next(plans))
            keep_position = self.migration_rule == "literal"
            return migration.migrate_literally(points, lam, mu, rng, keep_position)

        if self.blend:
            return lambda points: _variants.blended(points, copy(points), self.blend)
        return copy

    def _mutation(self, box: Box, rng: np.random.Generator, evaluate: Any = None) -> Operator:
        """Return this run's mutation, in the same form."""
        n = self.pop_size
        evolving = None
        if self.probabilities == "evolving":
            m = np.full(n, self.m_max)
            evolving = evolving_probabilities(*self._rates())
        elif self._has_printed_rates:
            m = mutation_rates(n, self.m_max, self.max_immigration, self.max_emigration)
        else:
            m = chances_to_mutate(self.m_max, settled_probabilities(*self._rates()))
        if self.mutate is not None:
            own = _own_parts.operator("mutate", self.mutate, self.boundary, box, rng, evaluate)
            if evolving:
                return lambda points: own(points, chances_to_mutate(m, next(evolving)), self._step)
            return lambda points: own(points, m.copy(), self._step)
        scale = _checks.per_variable("step_scale", self.step_scale, box.dimension)

        def draw(columns: np.ndarray) -> np.ndarray:
            if self.mutation == "uniform":
                return box.redraw(columns, rng)
            steps = mutation.draw_steps(self.mutation, rng, len(columns), self.levy_alpha)
            return scale[columns] * steps

        literal = self.mutation_rule == "literal"
        plans = mutation.plan_mutations(m, box.dimension, draw, rng, literal, evolving)
        if self.mutation == "uniform":
            return lambda points: mutation.set_sites(points, *next(plans))
        if self.boundary == "redraw":
            return lambda points: _variants.step_or_redraw(points, *next(plans), box, rng)
        return lambda points: mutation.step_sites(points, *next(plans), box)

    def _step(self, rng: np.random.Generator, size: Any) -> np.ndarray:
        """The `step` that a user's `mutate` gets."""
        if self.mutation == "uniform":
            raise ValueError(
                "mutate called step, but BBO has none: its mutation='uniform' redraws a value. "
                "Use RCBBO-G, or let your mutate ask for low and high, and redraw."
            )
        steps = mutation.draw_steps(self.mutation, rng, size, self.levy_alpha)
        return np.asarray(self.step_scale * steps)


@dataclass(frozen=True, kw_only=True)
class BBO(Biogeography):
    """BBO (mutation="uniform") and RCBBO (any other mutation).

    Duplicates are cleared after evaluating, keeping their old cost ("stale"), cleared
    before evaluating ("fresh"), or left alone ("keep").
    """

    elites: int = 2
    duplicates: str = "stale"
    elite_replaces: str = "worst"
    ties: str = "stable"
    spared_duplicate: str = "best"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("elites", _checks.whole_number, 0)
        self._check("duplicates", _checks.one_of, ["stale", "fresh", "keep"])
        self._check("elite_replaces", _checks.one_of, ["worst", "random"])
        self._check("ties", _checks.one_of, ["stable", "random"])
        self._check("spared_duplicate", _checks.one_of, ["best", "first-stored"])
        if self.pop_size <= self.elites:
            raise ValueError(
                f"pop_size={self.pop_size} leaves no room beside elites={self.elites}: "
                f"pop_size must be at least {self.elites + 1}, or elites smaller."
            )

    def generations(
        self, evaluate: Evaluate, box: Box, rng: np.random.Generator
    ) -> Iterator[Generation]:
        """The comments give the lines of Algorithm 3. Each reading supplies its own operators."""
        migrate = self._migration(box, rng, evaluate)
        mutate = self._mutation(box, rng, evaluate)
        ranking = _variants.Ranking(self.pop_size, self.ties, self.spared_duplicate, rng)
        restore_elites = self._elitism(ranking, rng)
        clear_fresh = self._clearing("fresh", ranking, box, rng)
        clear_stale = self._clearing("stale", ranking, box, rng)

        points = self._first_population(box, rng)  # 1
        costs = evaluate(points)  # 2
        phases: dict[str, np.ndarray] = {}  # the population after each step, for lesson 6
        while True:  # 3-4; the caller stops when the budget is spent
            parents = Generation(*ranking.sort(points, costs), phases)  # 5-7
            yield parents

            migrated = migrate(parents.points)  # 8
            mutated = mutate(migrated)  # 9-10
            children = clear_fresh(mutated)  # in neither reading; lesson 11 tries it
            costs = evaluate(children)  # 11
            selected, costs = restore_elites(children, costs, parents)  # not printed
            points = clear_stale(selected)  # not printed
            phases = dict(migrated=migrated, mutated=mutated, selected=selected, cleared=points)

    def _elitism(self, ranking: _variants.Ranking, rng: np.random.Generator) -> _Elitism:
        # Sorting the children is skipped unless a rule needs their worst, or the best of twins.
        sorts = self.elite_replaces == "worst" or self.spared_duplicate == "best"

        def restore(points: np.ndarray, costs: np.ndarray, old: Generation) -> _Population:
            if sorts:
                points, costs = ranking.sort(points, costs)
            if self.elite_replaces == "random":
                chosen = rng.permutation(self.pop_size)[: self.elites].tolist()
                return _variants.replace_chosen(points, costs, old, chosen)
            n = self.elites
            return replace_worst(points, old.points, n), replace_worst(costs, old.costs, n)

        return restore

    def _clearing(
        self, when: str, ranking: _variants.Ranking, box: Box, rng: np.random.Generator
    ) -> Operator:
        if self.duplicates != when:
            return lambda points: points
        return lambda points: clear_duplicates(points, box, rng, ranking.places)
