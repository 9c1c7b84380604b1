"""What a number's printed form tells: how it was rounded, and how it might have been mistyped."""

import re
from collections.abc import Sequence

import numpy as np

from ....core.arrays import Array, as_array

_NOT_A_DIGIT = re.compile(r"[eE].*|\D")
_MOST_DIGITS = 15


def significant_digits(text: str) -> str:
    """The significant digits, whatever marks the decimals and the thousands."""
    return _NOT_A_DIGIT.sub("", text).lstrip("0")[:_MOST_DIGITS]


def last_places(texts: Sequence[str], numbers: Array) -> Array:
    """The worth of each cell's last printed digit.

    The zeros that end a whole number may be only padding, as in 41,400. They count as digits as far as
    the rest of the column shows that it was printed that finely.
    """
    digits = [significant_digits(text) for text in texts]
    counts = as_array([len(each) for each in digits])
    trimmed = as_array([len(each.rstrip("0")) for each in digits])
    known = (counts > 0) & np.isfinite(numbers) & (numbers != 0)
    if not known.any():
        return np.zeros_like(numbers)
    leading = np.floor(np.log10(np.abs(np.where(known, numbers, 1.0))) + 1e-12)
    written, coarsest = leading - counts + 1, leading - trimmed + 1
    padded = np.where(written >= 0, coarsest, written)
    by_decimals = np.ceil(np.median(padded[known]))
    by_figures = leading - np.floor(np.median((leading - padded + 1)[known])) + 1
    place = np.clip(np.maximum(by_decimals, by_figures), written, padded)
    return as_array(10.0 ** np.where(known, place, by_decimals))


def slips(text: str, number: float) -> list[float]:
    """The numbers one slip away: a wrong digit, two swapped, a moved decimal point or a lost sign."""
    digits = significant_digits(text)
    if not digits or not np.isfinite(number):
        return []
    place = number / int(digits)
    padded = "0" + digits if abs(number) < 1 else digits
    spelled = {padded[:at] + new + padded[at + 1 :] for at in range(len(padded)) for new in "0123456789"}
    spelled |= {digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :] for at in range(len(digits) - 1)}
    others = {int(each) * place for each in spelled if int(each) != int(digits)}
    return sorted(others | {number * 10.0**power for power in (-3, -2, -1, 1, 2, 3)} | {-number})


def printed_like(number: float, place: float) -> str:
    """The number to the worth of the given last digit, and to three figures at least."""
    if number == 0:
        return "0"
    leading = int(np.floor(np.log10(abs(number))))
    decimals = int(np.clip(-np.round(np.log10(place)) if place > 0 else 0, 2 - leading, 5 - leading))
    return f"{round(number, decimals):.12g}"
