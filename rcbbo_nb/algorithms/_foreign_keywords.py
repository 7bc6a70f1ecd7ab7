"""What to write in place of the keywords of SciPy, mealpy, pymoo and pyswarms."""

from difflib import get_close_matches

_SPELLINGS = {
    "Use pop_size, the whole population (it is not multiplied by D).": (
        "popsize NP np n_particles population population_size swarm_size swarmsize n_pop npop"
    ),
    "Use max_nffes, the number of evaluations: pop_size x (generations + 1).": (
        "maxiter max_iter iters iterations niter epoch epochs max_epoch n_gen n_max_gen ngen "
        "generations n_iter"
    ),
    "Use max_nffes, the number of evaluations.": (
        "maxfun maxfev max_nfev max_fe max_evals maxfevals n_eval n_evals n_max_evals budget "
        "termination"
    ),
    "It only minimizes. To maximize f, pass lambda x: -f(x), and negate the result's value.": (
        "maximize maximise minimize minmax direction sense"
    ),
    "Use algorithm.": "method strategy",
    "A run uses its whole budget; in minimize(), a callback that returns True stops it sooner.": (
        "tol atol ftol xtol ftol_iter max_early_stop max_time"
    ),
    "For starting points, BBO, the RCBBOs and RCBBO-EP take init, such as init=[1.0, 2.0].": (
        "x0 init init_pos sampling starting_solutions center"
    ),
    "For your own operators, BBO, the RCBBOs and RCBBO-EP take migrate and mutate.": (
        "migrate mutate migration"
    ),
    "Add a penalty to the function instead.": "constraints n_constr n_ieq_constr n_eq_constr",
    "The variables are real; round them inside the function, and keep step_scale at 1 or more.": (
        "integrality vtype"
    ),
    "Pass result.x to scipy.optimize.minimize to polish it.": "polish",
    "It uses no derivatives; leave them out.": "jac hess",
    "One run uses one core; repeat(workers=...) spreads runs over processes.": (
        "workers n_jobs n_workers n_processes mode updating"
    ),
    "Use seed, a whole number. In repeat() and race(), each run gets a generator made from it.": (
        "rng random_state random_seed"
    ),
    "Use bounds, a (low, high) pair for each variable: list(zip(lower, upper)).": (
        "lb ub xl xu lower upper"
    ),
    "The number of variables is the number of pairs in bounds.": (
        "dimensions dimension dim n_var n_dims"
    ),
    "Pass the function as the first argument, func.": "fun obj_func objective_func fit_func",
    "Use m_max, the highest chance that a variable mutates.": "p_m pm mutation_rate",
    "Use elites.": "n_elites",
    "Use duplicates: 'stale', 'fresh' or 'keep'.": "eliminate_duplicates",
    "Migration takes the place of crossover; max_immigration sets how much is copied.": (
        "recombination crossover CR"
    ),
    "Give each setting as a keyword of its own, such as pop_size=50.": "options",
    "A run prints nothing. In minimize(), callback=print shows each generation.": (
        "disp verbose log_to display"
    ),
    "The result always has a history; a callback of minimize() also sees each population.": (
        "save_history save_population"
    ),
    "Only minimize() takes a callback; repeat() keeps each run's progress in .curves.": "callback",
}
_ADVICE = {word: text for text, words in _SPELLINGS.items() for word in words.split()}


def advice(keyword: str, settings: list[str]) -> str:
    if keyword in _ADVICE:
        return _ADVICE[keyword]
    guess = "".join(f"Did you mean {near}? " for near in get_close_matches(keyword, settings, 1))
    return f"{guess}Its settings are {', '.join(settings)}."
