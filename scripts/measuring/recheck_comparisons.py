"""Repeat the lessons' comparisons with 50 runs, at two seeds. docs/comparisons.md has the outcome.

The contenders are read from the notebooks themselves. Name some parts to run only those.
"""

import argparse
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from measuring.de_bbo import PUBLISHED, de_bbo
from measuring.lesson_code import from_lesson
from rcbbo_nb import benchmark, plain, race, repeat
from rcbbo_nb.benchmarks._paper import IN_TABLE_3, numbered
from rcbbo_nb.experiments._rank_tests import direction_of_change
from rcbbo_nb.experiments.budgets import paper_budget
from rcbbo_nb.experiments.claims import claims
from rcbbo_nb.experiments.comparison import compare, tally, unpaired_mark
from rcbbo_nb.experiments.published import published
from rcbbo_nb.experiments.study import run_study
from rcbbo_nb.experiments.witnesses import against_figure
from rcbbo_nb.teaching.lessons import variants, why

QUIET: Any = dict(runs=50, progress=False)
OUTPUT = "rcbbo-output"
_OTHER_SETTINGS = {  # pairs of m_max and NP
    "f01": [(0.001, 100), (0.01, 100), (0.1, 100), (0.005, 25), (0.005, 200)],
    "f10": [(0.001, 100), (0.01, 100), (0.1, 100)],
    "F03": [(0.1, 100)],
    "F07": [(0.1, 100)],
    "F10": [(0.1, 100), (0.005, 25), (0.005, 200)],
}


def show(title: str, contenders: Any, functions: Any, seed: int, **options: Any) -> None:
    result = race(contenders, functions, seed=seed, store=None, **QUIET | options)
    cells = result.summary.merge(result.comparisons, how="left")
    columns = ["function", "contender", "mean", "median", "p_holm", "outcome"]
    print(
        title,
        cells[columns].to_string(index=False, na_rep="", float_format="{:.3g}".format),
        sep="\n",
    )


def lesson_04(seed: int) -> None:
    [small] = from_lesson(4, "small")
    for scale in (0.1, 0.5):
        field = ["RCBBO-G", "RCBBO-C"]
        f = benchmark("f09", 10)
        show(f"scale {scale}", field, f, seed, step_scale=scale, **small)


def lesson_07(seed: int) -> None:
    for degrees in range(0, 91, 15):
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

        def valley(x: np.ndarray, cos: float = cos, sin: float = sin) -> np.ndarray:
            return (x @ [cos, sin]) ** 2 + 1000 * (x @ [-sin, cos]) ** 2

        settings: Any = dict(pop_size=30, m_max=0.2, step_scale=0.02, max_nffes=2400, seed=seed)
        runs = repeat(valley, bounds=[(-5, 5)] * 2, vectorized=True, **settings, **QUIET)
        print(f"valley at {degrees} degrees: median {np.median(runs.values):.2g}")


def lesson_08(seed: int) -> None:
    f = benchmark("f09", 10)
    shifts = {
        f"shift {s}": lambda x, s=s: f(x - s * np.linspace(-1, 1, 10)) for s in (0, 0.5, 2, 4)
    }
    options: Any = dict(bounds=f.bounds, vectorized=True, max_nffes=4000, pop_size=40, m_max=0.02)
    show(
        "the mixer",
        {"RCBBO-G": {}, "mixer": {"migration_rule": "scattered"}},
        shifts,
        seed,
        **options,
    )
    problems, de, blind = from_lesson(8, "problems", "differential_evolution", "random_search")
    for title, problem in problems.items():
        ours = repeat(problem, pop_size=30, max_nffes=6000, seed=seed, store=None, **QUIET).errors
        rivals = {f"DE {cr}": partial(de, recombination=cr) for cr in (0.1, 0.7, 0.9)}
        for name, rival in (rivals | {"random search": blind}).items():
            values = [rival(problem, np.random.default_rng([seed, run])) for run in range(50)]
            theirs = np.array(values) - problem.optimum
            p = stats.mannwhitneyu(ours, theirs).pvalue
            print(f"{title}: {np.median(ours):.3g}; {name} {np.median(theirs):.3g}; p = {p:.1g}")


def lesson_09(seed: int) -> None:
    field = {"CEP": {}, "with migration": {"migration": True}}
    track = [benchmark(name, 10) for name in ("f01", "f09", "F10")]
    show("migration", field, track, seed, algorithm="CEP", pop_size=50, max_nffes=20_000)
    floors = {f"floor {floor:g}": {"step_floor": floor} for floor in (1e-4, 0, 1e-5, 1e-3, 1e-2)}
    show("floors", floors, track[0], seed, algorithm="CEP", pop_size=50, max_nffes=35_050)


def lesson_10(seed: int) -> None:
    spring, box, field, wanted = from_lesson(10, "spring", "box", "contenders", "wanted")
    show("spring", field, spring, seed, bounds=box, vectorized=True, max_nffes=5000)
    steps = {f"step {step}": {"step_scale": step} for step in (0.05, 1)}
    counts = {"counts": lambda x: np.sum((np.round(x) - wanted) ** 2, axis=1)}
    show("counts", steps, counts, seed, bounds=[(0, 10)] * 30, vectorized=True, max_nffes=10_000)
    options: Any = dict(pop_size=40, m_max=0.3, step_scale=0.05, max_nffes=3000, seed=seed)
    for weight in (0.3, 10, 100, 1e3, 1e6):

        def cost(x: np.ndarray, weight: float = weight) -> np.ndarray:
            return x.sum(axis=1) + weight * np.maximum((x * x).sum(axis=1) - 1, 0) ** 2

        found = repeat(cost, bounds=[(-2, 2)] * 2, vectorized=True, **options, **QUIET).x
        print(f"weight {weight:g}: median miss {np.median(np.hypot(*(found + 0.5**0.5).T)):.2g}")


def lesson_11(seed: int) -> None:
    for name in ("ablation", "rules"):
        cells = compare(run_study(name, seed=seed, output_dir=OUTPUT))
        print(cells[["function", "algorithm", "error", "ratio", "verdict"]].to_string(index=False))
    theirs = published("table2")["error"]["f14", "BBO"]
    for own in range(seed, 2016, 2):  # the two calls cover six seeds
        ours = repeat("f14", "BBO", reading="authors", seed=own, store=None, **QUIET).errors.mean()
        print(f"f14, BBO, seed {own}: {ours / theirs:.0f} times the published error")


def lesson_12(seed: int) -> None:
    """What the panels of notebooks 12 and 13 are said to show, for BBO and RCBBO-G."""
    saved: Any = dict(seed=seed, reading="authors", store=f"{OUTPUT}/runs", **QUIET)
    paper = run_study("table2", reading="authors", seed=seed).errors()
    for name, settings in _OTHER_SETTINGS.items():
        for m_max, pop_size in settings:
            chosen = saved | dict(m_max=m_max, pop_size=pop_size)
            runs = {a: repeat(name, a, **chosen) for a in ("BBO", "RCBBO-G")}
            said = [f"{name}, m_max {m_max}, NP {pop_size}"]
            for algorithm, now in runs.items():
                before = paper[name, algorithm]
                early = now.error_curves[:, len(now.nfev) // 10].mean()
                said.append(
                    f"{algorithm} {np.median(now.errors):.2g}, "
                    f"{np.median(now.errors) / np.median(before):.2g} times "
                    f"({direction_of_change(now.errors, before):+}), "
                    f"mean {now.errors.mean() / before.mean():.2g} times, early {early:.3g}"
                )
            side = direction_of_change(runs["RCBBO-G"].errors, runs["BBO"].errors)
            print(*said, f"RCBBO-G against BBO {side:+}", sep="; ", flush=True)


def lesson_13(seed: int) -> None:
    study = run_study("figure1", seed=seed, output_dir=OUTPUT, reading="authors")
    inside = against_figure(study)["inside"]
    print(f"{(inside == 1).sum()} curves wholly inside; the lowest share is {inside.min():.0%}")
    print(study.frame.groupby(["function", "algorithm"])["error_at_10"].mean().unstack())
    print(claims(study)[["status", "evidence"]])


def lesson_14(seed: int) -> None:
    study = run_study("table3", seed=seed, output_dir=OUTPUT)
    print(tally(compare(study)))
    for name in ("RCBBO-EP", "RCBBO-EP-SA"):
        print(name, claims(study, name)[["status", "evidence"]].to_string(), sep="\n")
    saved: Any = dict(seed=seed, store=f"{OUTPUT}/runs", **QUIET)
    errors = study.errors()
    marks = {}
    for f in IN_TABLE_3:  # RCBBO-EP's clearing and budgets, without its selection
        budget = paper_budget(benchmark(f), "RCBBO-EP")
        control = repeat(f, duplicates="fresh", max_nffes=budget, **saved).errors
        marks[f] = unpaired_mark(errors[f, "RCBBO-EP"], control)
    print(
        "RCBBO-EP against RCBBO-G with fresh costs:",
        {m: [f for f in marks if marks[f] == m] for m in "ab"},
    )
    fresh = repeat("f10", duplicates="fresh", **saved).errors.mean()
    print(f"f10: with fresh costs {fresh:.3f}, RCBBO-EP", errors["f10", "RCBBO-EP"].mean())
    for name in ("CEP", "FEP"):
        ours = repeat("f02", name, step_floor=1e-4, **saved).errors.mean()
        print(f"f02 {name}, floor 1e-4: {ours:.2e};", published("table3")["printed"]["f02", name])


def lesson_15(seed: int) -> None:
    names = "track settings field shrinking off_centre on_the_sphere repairs"
    track, settings, field, shrinking, off_centre, on_the_sphere, repairs = from_lesson(
        15, *names.split(), turned_migration=variants.along_axes, migrate=plain.migrate
    )
    size: Any = dict(max_nffes=10_000, workers=-1)
    show("shrinking", {"paper": {}, "mine": {"mutate": shrinking}}, track, seed, **size, **settings)
    rivals = field | {"DE/BBO": {"algorithm": de_bbo, "pop_size": 50}}
    rivals["its DE"] = rivals["DE/BBO"] | {"hybrid": False}
    functions = [off_centre("f09"), *(benchmark(name, 10) for name in ["f08", "F03", "F10"])]
    show("today", rivals, functions, seed, **size)
    authors: Any = dict(reading="authors", workers=-1)
    show("gain", on_the_sphere, [off_centre("f01", 30)], seed, max_nffes=40_000, **authors)
    show("loss", repairs, [off_centre("f09", 30), "f08"], seed, max_nffes=100_000, **authors)


def lesson_16(seed: int) -> None:
    watch, climb, diversity, sphere = from_lesson(16, "watch", "climb", "diversity", "sphere")
    rngs = [np.random.default_rng([seed, run]) for run in range(50)]
    # Reflected, a step that is uniform over twice the box's width is BBO's redraw.
    steps = {"BBO": lambda rng, size: rng.uniform(-200, 200, size), "RCBBO-G": plain.gaussian}
    for name, step in steps.items():
        logs = [watch(sphere, rng, step=step) for rng in rngs]
        kept, duplicates, predicted = from_lesson(16, "kept", "duplicates", "predicted", logs=logs)
        paper = published("table2")["error"]
        ratios = pd.Series({cell: paper[cell] for cell in predicted}).div(pd.Series(predicted))
        print(f"measured on {name}: kept {kept:.3f}, duplicates {duplicates:.1f}")
        print(
            "published over predicted",
            ratios.unstack().to_string(float_format="{:.3g}".format),
            sep="\n",
        )

    for f in (benchmark("f01"), benchmark("f09")):
        rho = f.max_nffes / f.dimension * ((2 * np.pi) ** -0.5 + 1 / np.ptp(f.bounds[0])) / 2
        real = climb(f, 50, f.max_nffes, rngs[0]).mean()
        predicted = why.predicted_errors(f, rho, 100_000, rngs[0]).mean()
        print(f"climber on {f.name}: {real:.3g}, predicted {predicted:.3g}")

    [predicted_mean] = from_lesson(16, "predicted_mean")
    for f in (benchmark("f01", dimension) for dimension in (10, 50, 100)):
        real = repeat(f, seed=seed, store=None, **QUIET).errors.mean()
        print(f"{f.dimension} variables: {real / predicted_mean(f, (2 * np.pi) ** -0.5):.3g} times")

    def fifty(*args: Any, **settings: Any) -> Any:
        return repeat(*args, **settings | QUIET, seed=seed)

    sweeps = from_lesson(16, "with_step", "in_other_units", "with_rate", logs=logs, repeat=fifty)
    grids = [product(why._PEAKS, why._ALPHAS), product(why._WIDTHS), product(why._M_MAXES)]
    for trial, grid in zip(sweeps, grids, strict=True):
        for values in grid:
            for name, (predicted, runs) in trial(*values).items():
                real = runs.errors.mean()
                print(f"{trial.__name__}{values}, {name}: {real:.3g}, {real / predicted:.3g} times")

    for f in map(benchmark, numbered(8, 13)):
        late = [[diversity(f, name, rng, last=1500) for rng in rngs] for name in steps]
        print(f"{f.name}, generations 1350 to 1500:", np.median(late, axis=1).round(3).tolist())

    [off_centre] = from_lesson(15, "off_centre")
    for f in (off_centre(name, 30) for name in ("f01", "f03", "f09", "f10", "f11")):
        pair = climb(f, 50, f.max_nffes, rngs[0]), fifty(f).errors
        p = stats.mannwhitneyu(*pair).pvalue
        print(f"{f.name} off centre, climber and RCBBO-G: {np.median(pair, axis=1)}, p = {p:.1g}")


def de_bbo_paper(seed: int) -> None:
    saved: Any = dict(seed=seed, store=f"{OUTPUT}/runs", resume=True, workers=-1, **QUIET)
    for name, count in PUBLISHED.items():
        runs = repeat(name, de_bbo, max_nffes=count * 3 // 2, **saved)
        reached = runs.error_curves <= 1e-8
        ours = pd.Series(runs.nfev[reached[reached.any(axis=1)].argmax(axis=1)])
        print(f"{name}: {ours.mean():,.0f} ({ours.std():,.0f}), in {ours.count()} runs; {count:,}")


PARTS: dict[str, Callable[[int], None]] = {
    part.__name__: part
    for part in [
        lesson_04,
        lesson_07,
        lesson_08,
        lesson_09,
        lesson_10,
        lesson_11,
        lesson_12,
        lesson_13,
        lesson_14,
        lesson_15,
        lesson_16,
        de_bbo_paper,
    ]
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    for part in parser.parse_args().parts or PARTS:
        for seed in (2010, 2011):
            print(f"\n== {part}, seed {seed}", flush=True)
            PARTS[part](seed)
