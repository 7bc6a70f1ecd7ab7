"""A wrong answer gets the evidence first, and a cause only if it behaves like a known mistake."""

import inspect
import re

import numpy as np
import pytest
from small_changes import LOOPS, as_function, small_changes, solutions

from rcbbo_nb import plain
from rcbbo_nb.teaching import check, checkers
from rcbbo_nb.teaching.exercises._verdict import RANDOM_EXERCISES

SOURCES = solutions()
MUTATE = """def mutate(population, m, step, rng):
    new = population.copy()
    for i, j in np.ndindex(new.shape):
        if rng.random() < m[i]:
            new[i, j] += step(rng, 1)[0]
    return new
"""
SOURCES |= {"mutate with loops": MUTATE}
COUNTED = "    used = pop_size\n    while used < max_nffes:\n        used += pop_size"
FOR = "    for _ in range(max_nffes // pop_size - 1):"
TWIN = "tuple(habitat) in seen"
ELITISM = "        population, costs = elitism(children, costs, parents, parent_costs, 2)\n"


def edited(name, old, new):
    assert old in SOURCES[name]
    return check(as_function(SOURCES[name].replace(old, new)))


def cause(feedback):
    return "".join(re.findall(r"It behaves like an answer that (.*?)\.$", feedback.message))


# fmt: off
MISTAKES = [  # the last entry is a part of the cause, or "" if none may be named
    ("migrate with loops", "lam[i]", "mu[i]", "compares u with mu"),
    ("migrate with loops", "new[i, j] = population[source, j]", "new[source, j] = population[i, j]",
     "wrong direction"),
    ("migrate with loops", "[source, j]\n", "[source, j]\n                break\n", ""),
    ("migrate with loops", "= population[", "= new[", "reads from the new"),
    ("migrate with loops", "range(new.shape[1])", "range(1, new.shape[1])", ""),
    ("migrate with loops", "population.copy()", "np.zeros(population.shape)", ""),
    ("migrate", "rng.random(population.shape)", "rng.random((len(lam), 1))", "draws u once"),
    ("migrate", "size=population.shape", "size=(len(lam), 1)", "one source for each"),
    ("migrate", "rng.random(population.shape)", "rng.random(population.shape[1])", ""),
    ("migrate", "mu / mu.sum()", "lam / lam.sum()", "sources by lam"),
    ("migrate", "mu / mu.sum()", "mu**2 / (mu**2).sum()", ""),
    ("migrate", "rng.choice(", "np.random.default_rng(1).choice(", ""),
    ("mutate with loops", "population.copy()", "np.zeros(population.shape)", "starts from zeros"),
    ("mutate with loops", "rng.random() < m[i]", "m[i]", "whenever m[i] is not 0"),
    ("mutate with loops", "+= step", "= step", "replaces the old value"),
    ("mutate with loops", "step(rng, 1)[0]", "rng.normal()", ""),
    ("mutate with loops", "+= step", "-= step", ""),
    ("mutate with loops", "+= step", "*= step", ""),
    ("mutate with loops", "step(rng, 1)[0]", "abs(step(rng, 1)[0])", ""),
    ("mutate with loops", "step(rng, 1)[0]", "int(step(rng, 1)[0])", ""),
    ("mutate with loops", "population.copy()", "population.astype(int)", ""),
    ("migrate with loops", "population.copy()", "population.astype(int)", ""),
    ("mutate", "mutates.sum()", "1", "the same step"),
    ("mutate", "m[:, None]", "m.max()", ""),
    ("mutate", "rng.random(population.shape)", "rng.random(population.shape[1])", ""),
    ("mutate", "step(rng,", "step(np.random.default_rng(1),", ""),
    ("clear_duplicates", TWIN, "np.isclose(habitat, population[:i]).all(1).any()", "only close"),
    ("clear_duplicates", "tuple(habitat)", "tuple(habitat.round(12))", "only close"),
    ("clear_duplicates", "tuple(habitat)", "tuple(sorted(habitat))", "another order"),
    ("clear_duplicates", TWIN, "habitat in population[:i]", "`row in array`"),
    ("clear_duplicates", "rng.integers(len(habitat))", "0", ""),
    ("clear_duplicates", "low[j], high[j]", "low[0], high[0]", ""),
    ("clear_duplicates", "rng.uniform", "rng.integers", ""),
    ("clear_duplicates", "seen.add(tuple(habitat))", "seen = {tuple(habitat)}", ""),
    ("rcbbo", "= best_first(population, costs)", "= population, costs", "does not sort"),
    ("rcbbo", "parent_costs, 2)", "parent_costs, 1)", "one elite"),
    ("rcbbo", "= reflect(", "= (lambda x, *_: x)(", "does not reflect"),
    ("rcbbo", "= reflect(", "= np.clip(", ""),
    ("rcbbo", "children, costs, parents, parent_costs", "parents, parent_costs, children, costs",
     ""),
    ("rcbbo", "costs, parents, parent_costs", "costs, population, parent_costs", ""),
    ("rcbbo", "reflect(mutate(children, m, gaussian, rng),",
     "reflect((mutate(children, m, gaussian, rng), children)[1],", "what mutate returns"),
    ("rcbbo", "population = clear_duplicates", "clear_duplicates", "keep its result"),
    ("rcbbo", "rng), low, high)", "rng), 0, high)", ""),
    ("rcbbo", "rng), low, high)", "rng), low[0], high[0])", ""),
    ("rcbbo", "m, gaussian,", "m, lambda rng, n: rng.standard_cauchy(n),", ""),
    ("rcbbo", "m, gaussian,", "m, lambda rng, n: rng.normal(0, 0.01, n),", ""),
    ("rcbbo", "return best, lowest", "return parents[0], parent_costs[0]", ""),
    ("rcbbo", FOR, COUNTED.replace("used = pop_size", "used = 2 * pop_size"), ""),
    ("along_axes", " @ axes.T", "", "turn the offspring back"),
    ("along_axes", "axes.T", "axes", "not with axes.T"),
    ("along_axes", "population @ axes", "population", "before it migrates"),
    ("along_axes", "population @ axes", "population @ axes.T", ""),
    ("along_axes", "(turned, lam, mu", "(turned, mu, lam", ""),
    ("exponential", "rng.exponential(size=size)", "abs(rng.normal(size=size))", ""),
    ("exponential", "[-1, 1], size", "[-1, 1]", ""),
    ("predicted_errors", "f.x_optimum + ", "", "around 0"),
    ("predicted_errors", " - f.optimum", "", "subtract f.optimum"),
    ("predicted_errors", "sides * ", "", ""),
    ("predicted_errors", "(runs, f.dimension))", "(runs, 1)) * np.ones(f.dimension)", ""),
]
# fmt: on


@pytest.mark.parametrize(("name", "old", "new", "expected"), MISTAKES)
def test_a_beginners_mistake_gets_the_evidence_and_no_wrong_cause(name, old, new, expected):
    feedback = edited(name, old, new)
    assert feedback.status == "Not yet"
    assert re.match(rf"{name.split()[0]}\(.*\) .*should", feedback.message)
    assert expected in cause(feedback) if expected else cause(feedback) == ""


ELITES_FIRST = """def elitism(children, costs, parents, parent_costs, elites):
    kept = len(children) - elites
    population = np.vstack([parents[:elites], children[:kept]])
    return population, np.append(parent_costs[:elites], costs[:kept])
"""
ELITES_SORTED = """def elitism(*generations):
    return best_first(*plain.elitism(*generations))
"""
ELITES_IN_PLACE = """def elitism(children, costs, parents, parent_costs, elites):
    for place in range(elites):
        children[-1 - place], costs[-1 - place] = parents[place], parent_costs[place]
    return children, costs
"""
REFLECT_IN_PLACE = """def reflect(x, low, high):
    x[:] = plain.reflect(x, low, high)
    return x
"""
OTHER_FORMS = {  # of the parts, as `check` accepts them
    "elites first": [ELITES_FIRST],
    "sorted, and with loops": [ELITES_SORTED, LOOPS, MUTATE],
    "in place": [
        ELITES_IN_PLACE,
        REFLECT_IN_PLACE,
        *(SOURCES[name].replace(".copy()", "") for name in ("mutate", "clear_duplicates")),
    ],
}


@pytest.mark.slow
@pytest.mark.parametrize("form", OTHER_FORMS)
def test_no_accepted_form_of_the_parts_hides_a_wrong_loop_or_its_cause(form):
    assert all(check(as_function(part)) for part in OTHER_FORMS[form])
    parts = "\n".join(OTHER_FORMS[form])
    assert check(as_function(SOURCES["rcbbo"] + parts))
    for name, old, new, expected in MISTAKES:
        if name == "rcbbo":
            feedback = check(as_function(SOURCES[name].replace(old, new) + parts))
            assert feedback.status == "Not yet", new
            assert expected in cause(feedback), new


def test_a_wrong_loop_is_noticed_in_a_helper_and_the_students_parts_stay():
    wrong = SOURCES["rcbbo"].replace(
        "elitism(children, costs, parents", "keep(children, costs, population"
    )
    loop = as_function(f"{wrong}{ELITES_FIRST}def keep(*args): return elitism(*args)")
    theirs = loop.__globals__["elitism"]
    assert not check(loop)
    assert loop.__globals__["elitism"] is theirs


def test_a_mutate_that_ignores_step_is_told_the_possible_values():
    message = edited("mutate with loops", "step(rng, 1)[0]", "rng.normal()").message
    share = re.search(r"(\d+)% .*result\[0, 0\] .*\[10, 12, 15\].* step", message)[1]
    assert int(share) == pytest.approx(30, abs=4)  # m[0] is 0.3


def test_a_loop_that_overspends_is_shown_its_budget_and_its_population():
    assert edited("rcbbo", FOR, COUNTED).message == (
        "rcbbo(sphere, [(0, 10)] * 1, max_nffes=15, rng, pop_size=4, m_max=0) evaluated 16 points, "
        "but should evaluate 12: 3 populations of 4."
    )


def test_a_long_point_is_shown_where_it_differs():
    slip = "best = best.copy()\n    best[9:10] = 0\n    return best, lowest"
    message = edited("rcbbo", "return best, lowest", slip).message
    assert "Variable 9 is 0, but should be" in message


def test_the_expected_chance_can_be_checked_by_hand():
    message = edited("migrate with loops", "lam[i]", "mu[i]").message
    assert message.startswith("migrate(population=[[10, 11], [20, 21], [30, 31]], lam=[0.9, ")
    got, wanted = re.search(r"result\[0, 0\] is 10 was (\d+)%.* about (\d+)%", message).groups()
    # The 10 stays, or habitat 0 chooses itself.
    assert (int(got), int(wanted)) == pytest.approx((40 + 60 * 0.6, 10 + 90 * 0.6), abs=4)


@pytest.mark.parametrize("name", ["migrate", "mutate", "clear_duplicates", "rcbbo"])
def test_numbers_from_another_generator_are_noticed(name):
    first_line = SOURCES[name].splitlines()[0]
    assert (
        "two equal generators"
        in edited(name, first_line, f"{first_line}\n    rng = np.random.default_rng()").message
    )
    assert not edited(name, first_line, f"{first_line}\n    rng = np.random.default_rng(1)")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (FOR, COUNTED.replace("used <", "used + pop_size <=")),
        (ELITISM, f"{ELITISM}        population, costs = best_first(population, costs)\n"),
        ("migrate(parents, lam, mu, rng)", "loops(parents, lam, mu, rng)"),
        ("np.array([func(x) for x in habitats])", "func(habitats)"),
        ("return best, lowest", "return [best.copy(), float(lowest)]"),
    ],
)
def test_a_right_loop_in_another_style_passes(old, new):
    source = SOURCES["rcbbo"].replace(old, new) + LOOPS.replace("migrate", "loops")
    assert new in source
    assert check(as_function(source))


@pytest.mark.parametrize("name", RANDOM_EXERCISES)
def test_right_answers_pass_with_other_random_numbers(name):
    solution = as_function(SOURCES[name])
    place = list(inspect.signature(solution).parameters).index("rng")
    for skipped in (1, 2):

        def answer(*args, skipped=skipped, **options):
            args[place].random(skipped)
            return solution(*args, **options)

        answer.__name__ = name
        assert check(answer)


# Each was read. A change that is Correct gives the same results as the solution.
HARMLESS = (
    r"trip|len\(parents\)|enumerate\(cleared|pop_size=(99|101)|len\(high\)|/ rng.choice"
    r"|optimum - sides|range\((len\()?population|np.ndindex\(population|step\(rng, \d\)\[-?\d\]"
)
CAUSES = {
    r"> lam": "u is above",
    r"< mu\[": "compares u with mu",
    r"= new\[source": "reads from the new",
    r"> m\[": "above m[i]",
    r"without children = reflect": "no mutation",
    r"without population = clear": "no duplicate clearing",
    r"mutate\((parents|population)": "no migration",
    r"parent_costs, 1\)": "one elite",
    r"\(2 / \(2 \* density|1 \* density": "mean distance 1 / density",
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.slow
@pytest.mark.parametrize("name", SOURCES)
def test_every_small_change_to_a_solution(name):
    assert check(as_function(SOURCES[name]))
    for line, source in small_changes(SOURCES[name]):
        feedback = check(as_function(source))
        if feedback:
            assert re.search(HARMLESS, line), line
            continue
        assert feedback.message.startswith(f"{name.split()[0]}("), line
        if named := cause(feedback):
            assert any(re.search(key, line) and part in named for key, part in CAUSES.items()), line


def test_a_wheel_that_is_wrong_in_another_way_is_not_called_unscaled():
    spin = as_function("def spin(mu, u): return np.searchsorted(np.cumsum(mu) * np.sum(mu), u)")
    assert check(spin).message.endswith("should give 1.")


def test_calling_our_solution_is_correct_in_a_lesson_and_earns_no_point(monkeypatch):
    def reflect(*args):
        return np.array(plain.reflect(*args))

    assert re.fullmatch(r"Correct.*earns no point as homework.", repr(check(reflect)))
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    assert check(reflect).status == "Not yet"


def test_a_point_that_was_earned_stays_when_the_name_is_used_again(monkeypatch):
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    monkeypatch.setattr(checkers, "_earned", {})
    assert checkers.homework_feedback("rates", {}).status == "Not attempted"
    names = {"np": np, "check": check}
    exec(f"{SOURCES['rates']}\ncheck(rates)\nrates = rates(5)", names)
    assert checkers.homework_feedback("rates", names)
