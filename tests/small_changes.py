"""The lessons' solutions, and every version of one with a single small change."""

import ast
import re

from notebook_files import LESSONS, read, tagged
from scipy import stats

from rcbbo_nb import plain
from rcbbo_nb.teaching.exercises._finding import load

OTHER_OPERATOR = {
    ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.Gt, ast.In: ast.NotIn, ast.Eq: ast.NotEq,
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult, ast.FloorDiv: ast.Div,
}  # fmt: skip
CONFUSED = [
    ("lam", "mu"), ("low", "high"), ("i", "j", "source"), ("population", "parents", "children"),
    ("population", "mutated", "cleared", "new"), ("costs", "parent_costs"), ("kept", "elites"),
    ("a", "b"), ("near", "far"), ("d", "sigma"),
]  # fmt: skip


LOOPS = """def migrate(population, lam, mu, rng):
    new, wheel = population.copy(), np.cumsum(mu) / mu.sum()
    for i in range(len(new)):
        for j in range(new.shape[1]):
            if rng.random() < lam[i]:
                source = wheel.searchsorted(rng.random())
                new[i, j] = population[source, j]
    return new
"""
# Older notebooks have this exercise.
EXPONENTIAL = """def exponential(rng, size):
    return rng.exponential(size=size) * rng.choice([-1, 1], size)
"""


def solutions():
    cells = [cell for path in LESSONS for cell in read(path).cells if tagged(cell, "solution")]
    found = [re.search(r"```python\n(def (\w+).*?)```", cell.source, re.S) for cell in cells]
    others = {"migrate with loops": LOOPS, "exponential": EXPONENTIAL}
    return {match[2]: match[1] for match in found} | others


def as_function(source):
    """The first function in `source`, with plain.py's names and the lessons' imports beside it."""
    names = load(source)
    names |= vars(plain) | {"plain": plain, "norm": stats.norm} | names
    return names[source.split("(")[0].split()[-1]]


def _replacements(node, names):
    match node:
        case ast.Name(name, ast.Load()):
            others = {other for group in CONFUSED if name in group for other in group}
            return [ast.Name(other) for other in sorted(others & names - {name})]
        case ast.Constant(int(number)):
            return [ast.Constant(number + 1), ast.Constant(number - 1)]
        case ast.BinOp(left, operator, right) if type(operator) in OTHER_OPERATOR:
            return [ast.BinOp(left, OTHER_OPERATOR[type(operator)](), right)]
        case ast.Compare(left, [operator], right) if type(operator) in OTHER_OPERATOR:
            return [ast.Compare(left, [OTHER_OPERATOR[type(operator)]()], right)]
        case ast.Assign() | ast.AugAssign() | ast.Expr() | ast.If():
            return [ast.Pass()]
    return []


def small_changes(source):
    """Yield the changed line, and the whole changed source."""
    tree = ast.parse(source)
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    before = [line.strip() for line in ast.unparse(tree).splitlines()]
    for place, node in enumerate(ast.walk(tree)):
        for new in _replacements(node, names):
            changed = ast.parse(source)
            target = list(ast.walk(changed))[place]
            target.__class__ = type(new)
            vars(target).update(vars(new))
            text = ast.unparse(changed)
            lines = [line.strip() for line in text.splitlines()]
            old, now = next((a, b) for a, b in zip(before, lines, strict=False) if a != b)
            yield (f"without {old}" if now == "pass" else now), text
