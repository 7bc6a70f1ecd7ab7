"""The functions of Yao, Liu and Lin (1999). Each maps (points, D) to (points,).

Sums use einsum or sum, never BLAS, whose rounding can depend on a row's place in the array.
"""

from collections.abc import Callable

import numpy as np
from numpy import cos, exp, pi, sin, sqrt

Formula = Callable[[np.ndarray], np.ndarray]


def _one_to_d(x: np.ndarray) -> np.ndarray:
    return np.arange(1.0, x.shape[1] + 1)


def sphere(x: np.ndarray) -> np.ndarray:
    """f01: the sum of the squares."""
    return (x * x).sum(axis=1)


def schwefel_2_22(x: np.ndarray) -> np.ndarray:
    """f02: the sum plus the product of the absolute values."""
    size = np.abs(x)
    with np.errstate(over="ignore"):  # at D of several hundred the product passes 1e308
        return size.sum(axis=1) + size.prod(axis=1)


def schwefel_1_2(x: np.ndarray) -> np.ndarray:
    """f03: the sum of the squares of the running totals."""
    return sphere(x.cumsum(axis=1))


def schwefel_2_21(x: np.ndarray) -> np.ndarray:
    """f04: the largest absolute value."""
    return np.abs(x).max(axis=1)


def rosenbrock(x: np.ndarray) -> np.ndarray:
    """f05: a narrow, curved valley."""
    head, tail = x[:, :-1].copy(), x[:, 1:].copy()  # contiguous arrays are faster
    return 100 * sphere(tail - head * head) + sphere(head - 1)


def step(x: np.ndarray) -> np.ndarray:
    """f06: the sphere of the values rounded to whole numbers."""
    return sphere(np.floor(x + 0.5))


def quartic(x: np.ndarray) -> np.ndarray:
    """f07 without its noise: the sum of i times x_i to the fourth power."""
    return (np.square(x * x) * _one_to_d(x)).sum(axis=1)


def schwefel_2_26(x: np.ndarray) -> np.ndarray:
    """f08: deep local minima that lie far apart."""
    return -(x * sin(sqrt(np.abs(x)))).sum(axis=1)


def rastrigin(x: np.ndarray) -> np.ndarray:
    """f09: the sphere, with a local minimum near every point of whole numbers."""
    return sphere(x) + 20 * sphere(sin(pi * x))  # 10 - 10 cos 2a = 20 sin^2 a


def ackley(x: np.ndarray) -> np.ndarray:
    """f10: a funnel with ripples."""
    d = x.shape[1]
    funnel = 1 - exp(-0.2 * sqrt(sphere(x) / d))
    return 20 * funnel + (exp(1.0) - exp(cos(2 * pi * x).sum(axis=1) / d))


def griewank(x: np.ndarray) -> np.ndarray:
    """f11: a wide bowl, with ripples that link the variables."""
    return sphere(x) / 4000 + (1 - cos(x / sqrt(_one_to_d(x))).prod(axis=1))


def _wall(x: np.ndarray, edge: float) -> np.ndarray:
    """The sum of u(x_i, edge, 100, 4)."""
    return 100 * sphere(np.square(np.maximum(np.abs(x) - edge, 0)))


def penalized_1(x: np.ndarray) -> np.ndarray:
    """f12: a bowl with ripples, and a penalty outside [-10, 10]."""
    z = (x + 1) / 4  # y - 1
    ripple = 10 * sin(pi * z) ** 2
    coupled = (z[:, :-1] ** 2 * ripple[:, 1:]).sum(axis=1)
    return pi / x.shape[1] * (ripple[:, 0] + sphere(z) + coupled) + _wall(x, 10)


def penalized_2(x: np.ndarray, depth: float = 1) -> np.ndarray:
    """`depth` multiplies the ripple inside the sum: 1 as printed, 10 in the authors' program."""
    z = x - 1
    ripple = sin(3 * pi * z) ** 2
    coupled = depth * (z[:, :-1] ** 2 * ripple[:, 1:]).sum(axis=1)
    last = (z[:, -1] * sin(2 * pi * z[:, -1])) ** 2
    return 0.1 * (ripple[:, 0] + sphere(z) + coupled + last) + _wall(x, 5)


def foxholes(x: np.ndarray) -> np.ndarray:
    """f14: a plateau with 25 narrow holes."""
    square = (x[:, :, None] - np.array([-32.0, -16, 0, 16, 32])) ** 2
    sixth = square * square * square
    distance = (sixth[:, 0, None, :] + sixth[:, 1, :, None]).reshape(len(x), 25)
    return 1 / (1 / 500 + (1 / (np.arange(1, 26) + distance)).sum(axis=1))


# Enzyme reaction rates (Kowalik and Osborne, 1968), as tabulated by Yao, Liu and Lin.
KOWALIK_CONCENTRATION = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
KOWALIK_RATE = np.array(
    [0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246]
)


def kowalik(x: np.ndarray) -> np.ndarray:
    """f15: the sum of squared residuals in a fit to 11 enzyme measurements."""
    b = KOWALIK_CONCENTRATION
    x1, x2, x3, x4 = x.T[:, :, None]
    with np.errstate(divide="ignore", invalid="ignore"):  # the box holds poles of the model
        return sphere(KOWALIK_RATE - x1 * (b * b + b * x2) / (b * b + b * x3 + x4))


def six_hump_camel(x: np.ndarray) -> np.ndarray:
    """f16: six local minima in two variables, of which two are global."""
    a, b = (x * x).T
    return 4 * a - 2.1 * a * a + a * a * a / 3 + x[:, 0] * x[:, 1] - 4 * b + 4 * b * b


def branin(x: np.ndarray) -> np.ndarray:
    """f17: three global minima in two variables."""
    a, b = x.T
    valley = b - 5.1 / (4 * pi**2) * a * a + 5 / pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10


def goldstein_price(x: np.ndarray) -> np.ndarray:
    """f18: a polynomial in two variables, whose minimum is 3 at (0, -1)."""
    a, b = x.T
    first = 19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b
    second = 18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


_HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMANN_STEEPNESS = {
    3: np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    6: np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
}
_HARTMANN_CENTRES = {
    3: np.array(
        [
            [0.3689, 0.1170, 0.2673],
            [0.4699, 0.4387, 0.7470],
            [0.1091, 0.8732, 0.5547],
            [0.03815, 0.5743, 0.8828],
        ]
    ),
    6: np.array(
        [
            [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
            [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
            # Most libraries have 0.1451 here; 0.1415 gives the minimum in the paper's Table 3.
            [0.2348, 0.1415, 0.3522, 0.2883, 0.3047, 0.6650],
            [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
        ]
    ),
}


def hartmann(x: np.ndarray) -> np.ndarray:
    """f19 and f20: four Gaussian wells, in three or six variables."""
    steepness, centres = _HARTMANN_STEEPNESS[x.shape[1]], _HARTMANN_CENTRES[x.shape[1]]
    distance = (steepness * (x[:, None] - centres) ** 2).sum(axis=2)
    return -(_HARTMANN_DEPTHS * exp(-distance)).sum(axis=1)


_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
)


def shekel(x: np.ndarray, wells: int) -> np.ndarray:
    """f21 to f23: 5, 7 or 10 narrow `wells` in four variables."""
    distance = ((x[:, :, None] - _SHEKEL_CENTRES[:, :wells]) ** 2).sum(axis=1)
    return -(1 / (distance + _SHEKEL_WIDTHS[:wells])).sum(axis=1)


def elliptic(x: np.ndarray) -> np.ndarray:
    """CEC 2005's bowl, a million times steeper along its last axis than along its first."""
    return np.einsum("ij,j->i", x * x, 1e6 ** (np.arange(x.shape[1]) / (x.shape[1] - 1)))


def shifted_rotated(
    x: np.ndarray, base: Formula, shift: np.ndarray, matrix: np.ndarray, bias: float
) -> np.ndarray:
    """CEC 2005's construction: base((x - shift) M) + bias."""
    return base(np.einsum("ij,jk->ik", x - shift, matrix)) + bias
