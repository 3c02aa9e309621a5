"""What every job takes: a seed, a number of workers and a way to show progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from texsynx.support import cgroups
from texsynx.support.checks import flag, whole_number
from texsynx.support.types import Seed

Progress = bool | Callable[[float], object]

T = TypeVar("T")
R = TypeVar("R")

MAX_WORKERS = 256
_AHEAD = 3  # items; more ride out uneven ones, and take more memory


@dataclass(frozen=True)
class Run:
    seed: int
    workers: int
    report: Callable[[float], object]
    """Takes the share of the work that is done, from 0 to 1."""

    def part(self, start: float, end: float) -> "Run":
        """The same run, for a step that makes up this stretch of the work."""
        return Run(self.seed, self.workers, lambda done: self.report(start + (end - start) * done))

    def over(self, items: Iterable[T], count: int) -> Iterator[T]:
        """The items, with progress reported after each."""
        for number, item in enumerate(items, 1):
            yield item
            self.report(number / count)


def count_workers(workers: int | None) -> int:
    if workers is not None:
        return min(whole_number(workers, "workers", 1), MAX_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(round(min(cores or 1, cgroups.cpu_quota(), MAX_WORKERS)), 1)


def choose_seed(rng: Seed) -> int:
    if rng is None:
        return int.from_bytes(os.urandom(4))
    if hasattr(rng, "bit_generator") and isinstance(rng, np.random.Generator):
        return int(rng.integers(1 << 63))
    return whole_number(rng, "rng (a seed or a numpy Generator)", 0, (1 << 64) - 1)


@contextmanager
def start_run(rng: Seed, workers: int | None, progress: Progress, label: str) -> Iterator[Run]:
    seed, count = choose_seed(rng), count_workers(workers)
    with ExitStack() as stack:
        report = progress if callable(progress) else lambda done: None
        if not callable(progress) and flag(progress, "progress"):
            report = stack.enter_context(_bar(label))
        yield Run(seed, count, report)
        report(1.0)


@contextmanager
def _bar(label: str) -> Iterator[Callable[[float], object]]:
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda done: bar.update(task, completed=done)


def read_ahead(items: Iterable[T], workers: int) -> Iterator[T]:
    """The items, of which a second thread makes the next few while the caller uses one."""
    if workers == 1:
        yield from items
        return
    from concurrent.futures import ThreadPoolExecutor

    boxed, pool = ((item,) for item in items), ThreadPoolExecutor(1)
    try:
        coming = deque(pool.submit(lambda: next(boxed, None)) for _ in range(_AHEAD))
        while box := coming.popleft().result():
            coming.append(pool.submit(lambda: next(boxed, None)))
            yield box[0]
    finally:
        pool.shutdown(cancel_futures=True)


def parallel_map(task: Callable[[T], R], items: Sequence[T], workers: int) -> list[R]:
    """Run short tasks that release the GIL on several threads. Ctrl-C drops those not begun."""
    if workers == 1 or len(items) < 2:
        return [task(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(task, items))
