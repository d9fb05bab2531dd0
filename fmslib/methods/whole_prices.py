"""Prices as whole numbers, so that a solver's objective is exact.

Each price is read as a simple fraction of the least one. So 0.4, 0.3 and 0.3 become 4, 3 and 3, in
units of 0.1, although no float is exactly a tenth.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

LIMIT = 2**60  # on the size of an objective; CP-SAT's own is 2^62
_DENOMINATORS = (1, 10**3, 10**6, 10**9, 10**12)
_NOISE = 2e-15  # what a few multiplications of floats leave


class Whole(NamedTuple):
    """Each price as a multiple of `unit`. Unless `exact`, they are rounded."""

    multiples: list[int]
    unit: float
    exact: bool


def whole_prices(prices: Sequence[float], sizes: Sequence[int]) -> Whole:
    """Whole multiples of one unit, for prices on quantities of at most these sizes.

    If exact multiples could overflow the objective, they are rounded to a coarser unit.
    """
    least = min(map(abs, prices))
    ratios = {price: _simplest(price / least) for price in set(prices)}
    common = math.lcm(*(ratio.denominator for ratio in ratios.values()))
    whole = {price: int(ratio * common) for price, ratio in ratios.items()}
    multiples = [whole[price] for price in prices]
    if sum(abs(n) * max(1, size) for n, size in zip(multiples, sizes, strict=True)) < LIMIT:
        return Whole(multiples, least / common, True)
    largest = sum(abs(price) * max(1, size) for price, size in zip(prices, sizes, strict=True))
    unit = 4 * largest / LIMIT
    return Whole([int(price / unit) for price in prices], unit, False)


def _simplest(number: float) -> Fraction:
    """The fraction that a float stands for."""
    for most in _DENOMINATORS:
        fraction = Fraction(number).limit_denominator(most)
        if abs(fraction - Fraction(number)) <= _NOISE * abs(number):
            return fraction
    return Fraction(number)
