"""Runs requests on threads, with progress. A newer request cancels the one that it replaces.

A cancelled job finishes the step that it is in if a live job needs that step too. So a second
stroke does not throw away the work on the first.
"""

import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from weakref import WeakValueDictionary

import texsynx as tx
from texsynx.studio import limits
from texsynx.studio.cache import Cache, Entry
from texsynx.studio.steps import Step, in_order

Event = dict[str, Any]
Send = Callable[[Event | None], object]
"""Takes each event of a job, and then None."""

# A preview must not wait for cancelled jobs to notice. More would only share the same cores.
_THREADS = 4
_PROGRESS_STEP = 0.02
_WAIT_SECONDS = 0.05

_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


class Cancelled(BaseException):
    """Unwinds a job from its progress callback."""


class Job:
    def __init__(self, runner: "Runner", steps: Iterable[Step], turn: int, send: Send) -> None:
        self.turn, self.is_over = turn, False
        self.needs = {step.key for step in in_order(steps)}
        self._runner, self._send = runner, send
        self._making: list[str] = []
        self._left: set[str] = set()
        self._total, self._reported = 1, 0.0

    def send(self, event: Event) -> None:
        if not self.is_over:
            self._send(event)

    def end(self) -> None:
        if not self.is_over:
            self.is_over = True
            self._send(None)

    def expect(self, steps: Iterable[Step]) -> None:
        """Count progress over the commands that these steps still need."""
        self._left = {step.key for step in in_order(steps, self._runner.has) if step.words}
        self._total, self._reported = max(len(self._left), 1), 0.0

    def report(self, done: float) -> None:
        self._require_needed()
        share = 1 - (len(self._left) - done) / self._total
        if self._left & set(self._making[-1:]) and share >= self._reported + _PROGRESS_STEP:
            self._reported = share
            self.send({"progress": round(share, 3)})

    def value(self, step: Step) -> Any:
        self._making.append(step.key)
        try:
            with self._turn_at(step):
                if (entry := self._runner.cache.get(step.key)) is None:
                    with listening() as heard:
                        entry = Entry(step.make(self), heard)
                    self._runner.cache.put(step.key, entry)
        finally:
            self._making.pop()
        self._left.discard(step.key)
        return entry.value

    def warnings_of(self, steps: Iterable[Step]) -> list[str]:
        entries = filter(None, (self._runner.cache.get(step.key) for step in in_order(steps)))
        return list(dict.fromkeys(text for entry in entries for text in entry.warnings))

    @contextmanager
    def _turn_at(self, step: Step) -> Iterator[None]:
        """Wait while another job makes the same step."""
        lock = self._runner.lock_for(step)
        self._require_needed()
        while not lock.acquire(timeout=_WAIT_SECONDS):
            if self.is_over:
                raise Cancelled
        try:
            yield
        finally:
            lock.release()

    def _require_needed(self) -> None:
        if self.is_over and not (self._making and self._runner.needs(self._making[-1])):
            raise Cancelled


class Runner:
    def __init__(self, explain: Callable[[str], str]) -> None:
        """`explain` rewords the message of an error for the page."""
        self.cache = Cache(limits.RESULTS_BYTES)
        self._explain = explain
        self._pool = ThreadPoolExecutor(_THREADS, "studio")
        self._lanes: dict[str, Job] = {}
        self._locks: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
        self._lock = threading.Lock()

    def start(
        self, lane: str, turn: int, steps: list[Step], task: Callable[[Job], None], send: Send
    ) -> Job:
        """Of two jobs in one lane, the one with the later turn runs."""
        job = Job(self, steps, turn, send)
        self._lanes = {name: each for name, each in self._lanes.items() if not each.is_over}
        earlier = self._lanes.get(lane)
        if earlier is not None and earlier.turn > turn:
            job.end()
            return job
        self._lanes[lane] = job
        if earlier is not None:
            earlier.end()
        self._pool.submit(self._run, job, task)
        return job

    def has(self, step: Step) -> bool:
        return step.key in self.cache

    def needs(self, key: str) -> bool:
        return any(key in job.needs and not job.is_over for job in list(self._lanes.values()))

    def lock_for(self, step: Step) -> threading.Semaphore:
        with self._lock:
            return self._locks.setdefault(step.key, threading.Semaphore())

    def cancel_all(self) -> None:
        for job in list(self._lanes.values()):
            job.end()

    def close(self) -> None:
        self.cancel_all()
        self._pool.shutdown(cancel_futures=True)

    def _run(self, job: Job, task: Callable[[Job], None]) -> None:
        try:
            task(job)
        except Cancelled:
            pass
        except tx.InputError as error:
            job.send({"error": self._explain(str(error))})
        except MemoryError:
            job.send({"error": "That ran out of memory. Try a smaller size."})
        except Exception:
            if not job.is_over:
                logging.getLogger(__name__).exception("texsynx: a job failed")
            job.send({"error": "That failed, by a fault in texsynx. Its terminal has the details."})
        finally:
            job.end()


@contextmanager
def listening() -> Iterator[list[str]]:
    """Collects this thread's warnings, inside `routed_warnings`."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


@contextmanager
def routed_warnings() -> Iterator[None]:
    """Give each warning to the thread that is listening for it, or else show it as usual."""
    usual = warnings.showwarning

    def route(message: Warning | str, category: type[Warning], *args: Any, **more: Any) -> None:
        if (heard := _heard.get()) is not None and category is UserWarning:
            heard.append(str(message))
        else:
            usual(message, category, *args, **more)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = route
        yield
