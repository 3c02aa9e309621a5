"""Text in the manner of a corpus."""

import os

from texsynx.io.texts import plain_lines, read_text
from texsynx.markov.chain import Chain
from texsynx.support.checks import one_of
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed


def text(
    corpus: object,
    length: int,
    *,
    order: int = 2,
    unit: str = "word",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> str:
    """N-gram text, after Shannon's "A Mathematical Theory of Communication".

    Args:
        corpus: The text itself, or a file. A string that names a file is read.
        length: How many words or letters to make.
        order: How many earlier ones each depends on.
        unit: "word" or "letter".
        rng: A seed or a Generator.
        workers: Unused, since each symbol waits for the last.
        progress: True for a bar, or a function that takes the share done.
    """
    words = one_of(unit, "unit", ("word", "letter")) == "word"
    if isinstance(corpus, os.PathLike) or (isinstance(corpus, str) and os.path.isfile(corpus)):  # noqa: PTH113
        corpus = read_text(corpus)
    if not isinstance(corpus, str):
        raise InputError(f"corpus must be text or a file, not {type(corpus).__name__}")
    with start_run(rng, workers, progress, "Writing") as run:
        chain = Chain.fit(corpus.split() if words else plain_lines(corpus), order)
        return (" " if words else "").join(map(str, chain.sample(length, rng=run.seed)))
