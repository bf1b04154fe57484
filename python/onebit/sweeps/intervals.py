"""Sampling error of a rate whose errors come in channel blocks.

One bad channel spoils many bits, so bits are not independent trials and the binomial interval is
far too narrow. The scatter between batches of channels says how many independent trials the bits
are worth; the interval is Clopper and Pearson's for that many (the Korn-Graubard method).
"""

import numpy as np

from .psk import Array

_UPPER = 0.975  # of a two-sided 95% interval


def _residuals(errors: Array, bits: Array) -> Array:
    residuals: Array = errors - bits * (errors.sum() / bits.sum())
    return residuals


def standard_error(errors: Array, bits: Array) -> float | None:
    """Of the rate Σ errors / Σ bits, given both for each batch. One batch cannot tell."""
    batches = len(bits)
    if batches < 2:
        return None
    scatter = np.hypot.reduce(_residuals(errors, bits))  # a sum of squares would underflow
    return float(np.sqrt(batches / (batches - 1)) * scatter / bits.sum())


def clustering(errors: Array, bits: Array) -> float:
    """How many bits are worth one independent trial: at least 1, and 1 where nothing is known."""
    from scipy.special import ndtri, stdtrit

    rate, error = errors.sum() / bits.sum(), standard_error(errors, bits)
    if not error:
        return 1.0
    # When a few batches carry the scatter, its excess is itself uncertain: Satterthwaite's
    # degrees of freedom count those batches.
    squares = _residuals(errors, bits) ** 2
    freedom = min(len(bits) - 1, 2 * squares.sum() ** 2 / (squares**2).sum())
    widening = (stdtrit(freedom, _UPPER) / ndtri(_UPPER)) ** 2
    over_binomial = error**2 * bits.sum() / (rate * (1 - rate))
    return 1 + float(widening * max(over_binomial - 1, 0))


def rate_interval(errors: Array, bits: Array, bits_per_trial: float) -> tuple[float, float]:
    """The 95% interval of the rate. With no errors it is 0 and an upper bound."""
    from scipy.special import betaincinv

    if len(bits) < 2:
        return 0.0, 1.0
    wrong, right = errors.sum() / bits_per_trial, (bits - errors).sum() / bits_per_trial
    low = betaincinv(wrong, right + 1, 1 - _UPPER) if wrong else 0
    high = betaincinv(wrong + 1, right, _UPPER) if right else 1
    return float(low), float(high)
