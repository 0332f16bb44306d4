"""The outcomes that callers on other threads wait for."""

import itertools
import threading
from concurrent.futures import Future
from typing import Any

from vrmol.core.errors import InputError, VrmolError

Outcome = Future[Any]


class PendingActions:
    """The futures of the actions that have been submitted and are not yet done."""

    def __init__(self) -> None:
        self._lock, self._serials = threading.Lock(), itertools.count()
        self._open: dict[int, Outcome] = {}
        self._batches: dict[int | None, int | None] = {}
        self._unbuilt: dict[int, tuple[int, object]] = {}  # A revision, and the value.
        self._requests: set[int | None] = set()  # Those that the loader holds.
        self._ending: BaseException | None = None

    def issue(self, batch: int | None = None) -> tuple[int, Outcome]:
        """A new action's number, and its future. `batch` is the step that it is part of."""
        action_id, outcome = next(self._serials), Outcome()
        with self._lock:
            if self._ending:
                raise self._ending
            self._open[action_id] = outcome
            self._batches[action_id] = batch
        return action_id, outcome

    def batch_of(self, action_id: int | None) -> int | None:
        """The number of the batch that an open action is part of."""
        return self._batches.get(action_id)

    def settle(self, action_id: int | None, refusal: str | None, value: object = None) -> None:
        """Gives an action its result, or its refusal."""
        with self._lock:
            outcome = None if action_id is None else self._open.pop(action_id, None)
            self._batches.pop(action_id, None)
        self._requests.discard(action_id)
        if outcome and refusal:
            outcome.set_exception(InputError(refusal))
        elif outcome:
            outcome.set_result(value)

    def await_build(self, action_id: int | None, revision: int, value: object) -> None:
        """Settles an action once the loader has accepted or refused a revision."""
        self._requests.discard(action_id)
        if action_id is not None:
            self._unbuilt[action_id] = revision, value

    def settle_build(self, revision: int, refusal: str | None) -> bool:
        """Settles those that waited for a revision, and says whether any did.

        A refusal takes the later revisions with it.
        """
        due = [t for t, (own, _) in self._unbuilt.items() if refusal or own <= revision]
        for action_id in due:
            self.settle(action_id, refusal, self._unbuilt.pop(action_id)[1])
        return bool(due)

    def await_request(self, action_id: int | None) -> None:
        """Notes that the loader holds an action."""
        self._requests.add(action_id)

    def fail_requests(self, error: VrmolError) -> None:
        """Fails the requests of a loader that ended, since its successor knows nothing of them."""
        requests_held, self._requests = self._requests, set()
        with self._lock:
            outcomes = [self._open.pop(t) for t in list(self._open) if t in requests_held]
        for outcome in outcomes:
            outcome.set_exception(error)

    def close(self, error: VrmolError) -> None:
        """Fails all that are open, and all that are asked for later."""
        with self._lock:
            outcomes, self._open, self._ending = list(self._open.values()), {}, error
        for outcome in outcomes:
            outcome.set_exception(error)
