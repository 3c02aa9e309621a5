"""Runs a batch's tasks on this machine's cores, or on a cluster."""

import sys
import threading
import warnings
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from texsynx.cli.arguments import Listener, Running, listener
from texsynx.cli.batches.planning import Task, changed, is_written, running_of
from texsynx.cli.outputs import BESIDE
from texsynx.support.clusters import connect
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.run import count_workers, start_run

# The options whose text may name a file.
_TEXT_PATHS = ("input", "exemplar", "field", "scale", "regions", "background", "region")


class Outcome(NamedTuple):
    source: str
    lines: list[str]
    error: str | None


def run_batch(
    tasks: list[Task], running: Running, skip_existing: bool, scheduler: str | None
) -> None:
    wanted = [task for task in tasks if not (skip_existing and is_written(task.output))]
    failed = []
    outcomes = _here(wanted, running) if scheduler is None else _on_cluster(wanted, scheduler)
    with start_run(0, 1, running.keywords()["progress"], "Batch") as run, closing(outcomes):
        for source, lines, error in run.over(outcomes, len(wanted)):
            if error is not None:
                failed.append(source)
                lines.append(f"texsynx: error: {source}: {error}")
            for line in lines:
                print(line, file=sys.stderr)
    skipped = f", {len(tasks) - len(wanted)} skipped" if skip_existing else ""
    summary = f"{len(wanted) - len(failed)} of {len(tasks)} done{skipped}"
    if failed:
        raise InputError(f"{summary}; these failed: {', '.join(sorted(failed))}")
    running.say(summary)


def _here(tasks: list[Task], running: Running) -> Generator[Outcome, None, None]:
    workers, stopped = count_workers(running.workers), threading.Event()
    lanes = max(min(workers, len(tasks)), 1)
    pool = ThreadPoolExecutor(lanes)
    try:
        for future in as_completed(
            [pool.submit(_run, task, -(-workers // lanes), stopped) for task in tasks]
        ):
            yield future.result()
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def _on_cluster(tasks: list[Task], scheduler: str) -> Generator[Outcome, None, None]:
    """If a worker dies, the scheduler gives its tasks to another."""
    with ExitStack() as stack:
        client = connect(scheduler, stack)
        futures = {client.submit(_Remote(task), pure=False): task.source for task in tasks}
        for future in need("distributed", "dask").as_completed(futures):
            try:
                yield future.result()
            except Exception as error:  # such as an input that kills every worker it is given to
                yield Outcome(futures[future], [], " ".join(str(error).split()))


class _Remote:
    """A task whose paths hold in any working folder. As one object, Dask does not look into it."""

    def __init__(self, task: Task) -> None:
        self._task = task._replace(
            values=changed("input", task.values, _absolute),
            options=changed("", task.options, _absolute),
        )

    def __call__(self) -> Outcome:
        return _run(self._task, running_of(self._task.options).workers or 1, threading.Event())


def _absolute(key: str, value: Any) -> Any:
    if isinstance(value, Path) and str(value) != BESIDE:
        return value.absolute()
    is_path = isinstance(value, str) and key in _TEXT_PATHS and Path(value).exists()
    return str(Path(value).absolute()) if is_path else value


def _run(task: Task, workers: int, stopped: threading.Event) -> Outcome:
    def report(_: float) -> None:
        if stopped.is_set():
            raise KeyboardInterrupt

    _listen_to_warnings()
    lines: list[str] = []
    token, error = listener.set(Listener(task.source, lines.append, report)), None
    try:
        running = replace(running_of(task.options), workers=workers)
        task.command(*task.values, **task.options | {"running": running})
    except MemoryError:
        error = "the job ran out of memory; use a smaller input or output, or fewer --workers"
    except Exception as raised:  # one bad file must not stop the rest, whatever it does
        kind = "" if isinstance(raised, InputError) else f"{type(raised).__name__}: "
        error = kind + " ".join(str(raised).split())
    finally:
        listener.reset(token)
    return Outcome(task.source, list(dict.fromkeys(lines)), error)


class _Relay:
    """Shows a warning under the name of the input that raised it."""

    def __init__(self) -> None:
        self._otherwise = warnings.showwarning

    def __call__(self, message: Any, *more: Any, **named: Any) -> None:
        if (own := listener.get()) is None:
            self._otherwise(message, *more, **named)
        else:
            own.say(f"texsynx: warning: {own.source}: {' '.join(str(message).splitlines())}")


def _listen_to_warnings() -> None:
    if not isinstance(warnings.showwarning, _Relay):
        warnings.showwarning = _Relay()
        # The same one may hold for many inputs. A filter that is already set still comes first.
        warnings.simplefilter("always", UserWarning, append=True)
