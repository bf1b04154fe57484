"""A user's own precoder: a plain function `f(H, s, order)` that returns one vector x."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .algorithm import Algorithm, Precoded, Samples
from .geometry import Array
from .importing import describe_failure

_POWER_TOLERANCE = 1e-3


class _Function:
    """Calls a function with the arguments that it declares, and checks what it returns."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.function, self.name = function, name
        try:
            self.signature = inspect.signature(function)
            self.signature.bind_partial("H", "s")
        except (TypeError, ValueError) as error:
            raise ValueError(f"the precoder {name} must take (H, s, order)") from error
        parameters = list(self.signature.parameters.values())
        self.order_is_third = _is_order_third(parameters)
        self.keywords = {
            parameter.name: None if parameter.default is parameter.empty else parameter.default
            for parameter in parameters[3 if self.order_is_third else 2 :]
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
        }

    def run(
        self,
        H: Samples,
        s: Samples,
        order: int,
        snr_db: float | None,
        threads: int,
        options: Mapping[str, Any],
    ) -> Precoded:
        third, named = self._arguments(order, snr_db, options)
        x = np.empty((*s.shape[:2], H.shape[2]), np.complex64)
        for at in np.ndindex(s.shape[:2]):
            # These are copies, so a function that changes them cannot spoil a comparison.
            channel, symbols = H[at[0]].astype(complex), s[at].astype(complex)
            try:
                returned = self.function(channel, symbols, *third, **named)
            except (Exception, SystemExit) as error:
                raise ValueError(
                    f"the precoder {self.name} raised {describe_failure(error)}"
                ) from error
            x[at] = self._checked(returned, H.shape[2])
        return Precoded(x)

    def _arguments(
        self, order: int, snr_db: float | None, options: Mapping[str, Any]
    ) -> tuple[list[int], dict[str, Any]]:
        offered = {"order": order} if snr_db is None else {"order": order, "snr_db": snr_db}
        named = {**options, **{key: offered[key] for key in offered if key in self.keywords}}
        third = [order] if self.order_is_third else []
        try:
            self.signature.bind("H", "s", *third, **named)
        except TypeError as error:
            raise ValueError(f"cannot call {self.name}{self.signature}: {error}") from error
        return third, named

    def _checked(self, returned: Any, antennas: int) -> Array:
        must = f"the precoder {self.name} must return"
        try:
            x = np.asarray(returned)
        except (TypeError, ValueError, RuntimeError):
            x = np.asarray(None)
        if x.dtype.kind not in "iufc":
            raise ValueError(f"{must} an array of numbers, not {type(returned).__name__}")
        if x.shape != (antennas,):
            raise ValueError(
                f"{must} one sample for each antenna, shape ({antennas},), not {x.shape}"
            )
        if not np.isfinite(x).all():
            raise ValueError(f"{must} finite samples, not NaN or infinity")
        power = np.vdot(x := x.astype(complex), x).real
        if not abs(power - 1) <= _POWER_TOLERANCE:
            raise ValueError(
                f"{must} a total power sum(|x|^2) of 1, not {power:.4g}; "
                "one-bit samples are (±1 ± j) / sqrt(2N)"
            )
        return x


def _is_order_third(parameters: list[inspect.Parameter]) -> bool:
    """Whether a third parameter is the PSK order, by any name, and not the SNR or an option."""
    if any(parameter.name == "order" for parameter in parameters[3:]):
        return False
    if len(parameters) < 3:
        return any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters)
    third = parameters[2]
    if third.kind in (third.KEYWORD_ONLY, third.VAR_KEYWORD) or third.name == "snr_db":
        return False
    return third.name in ("order", "M") or third.default is third.empty


def own_algorithm(function: Callable[..., Any], name: str | None = None) -> Algorithm:
    """Wrap a function. It gets the SNR if it has a parameter `snr_db`; the rest are options."""
    inner = getattr(function, "func", function)  # functools.partial has no name of its own
    wrapped = _Function(function, name or str(getattr(inner, "__name__", type(inner).__name__)))
    return Algorithm(
        name=wrapped.name,
        summary=(inspect.getdoc(inner) or "Your own precoder").partition("\n")[0],
        language="Python",
        one_bit=False,
        needs_snr="snr_db" in wrapped.keywords,
        options={k: v for k, v in wrapped.keywords.items() if k not in ("order", "snr_db")},
        run=wrapped.run,
    )
