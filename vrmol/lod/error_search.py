"""Finds the least error whose plan fits, a little further with each plan, without swinging."""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

_Result = TypeVar("_Result")
_FITS, _ROOMY = 1.03, 0.9  # Loads.
_LEAST_STEP, _MOST_STEP = 0.04, 0.5  # Down, in the logarithm of the error.
_FORGETTING = 0.97  # The power to which a remembered excess is raised at each settled plan.


class Trial(NamedTuple, Generic[_Result]):
    """What came of trying an error."""

    result: _Result
    load: float  # Its cost over what may be spent.
    is_last: bool  # It is taken whatever its load, since no larger error is allowed or would help.


class ErrorSearch:
    """Its *coarseness* is the logarithm of an error over the least, so 0 is the finest.

    Cost falls in steep steps, as all residues become blobs at much the same error. So it remembers
    the coarseness that last failed, and how many times as costly that was as the one that fitted.
    """

    def __init__(self, coarseness: float = 0.0) -> None:
        self.coarseness = self._next = coarseness
        self.load = 0.0
        self._failed, self._times = -math.inf, 1.0

    @property
    def settled(self) -> bool:
        """Whether it would try the same again."""
        return self._next == self.coarseness

    def fit(self, attempt: Callable[[float], Trial[_Result]]) -> _Result:
        """The result of the first coarseness that fits, from a little below the last one's up."""
        coarseness, failed_load = self._next, 0.0
        while not ((trial := attempt(coarseness)).is_last or trial.load <= _FITS):
            self._failed, failed_load = coarseness, trial.load
            step = max(0.6 * math.log(min(trial.load, 4.0)), 2 * _LEAST_STEP)
            coarseness = self.coarseness if coarseness < self.coarseness else coarseness + step
        load = max(trial.load, 1e-9)
        if failed_load:
            self._times = failed_load / load
        elif coarseness <= self._failed:
            self._failed = -math.inf
        elif self.settled:
            self._times **= _FORGETTING
        step = min(-0.6 * math.log(load), _MOST_STEP) if load > 0.25 else -math.log(2 * load)
        step = min(step, (coarseness - self._failed) / 2)
        if load * self._times < 1 and self._failed >= 0:
            self._next = self._failed  # It may fit now.
        elif load < _ROOMY and step >= _LEAST_STEP:
            self._next = max(coarseness - step, 0.0)
        else:
            self._next = coarseness
        self.coarseness, self.load = coarseness, load
        return trial.result
