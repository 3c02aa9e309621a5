"""Text in the manner of a corpus."""

import os
import unicodedata

from texsynx.io.texts import plain_lines, read_text
from texsynx.markov.chain import Chain
from texsynx.support.checks import one_of
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import PathLike, Seed


def text(
    corpus: PathLike,
    length: int,
    *,
    order: int = 2,
    unit: str = "word",
    encoding: str | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> str:
    """Make text from the n-grams of a corpus.

    Parameters
    ----------
    corpus : PathLike
        The text itself, or a file. A string that names a file is read.
    length : int
        How many words or letters to make.
    order : int
        How many earlier ones each depends on.
    unit : str
        "word" or "letter".
    encoding : str or None
        The file's encoding, such as "cp1251". Unicode and Western Windows-1252 need none.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    str
        The letters, or the words joined by spaces.

    References
    ----------
    .. [1] Shannon, "A Mathematical Theory of Communication", 1948.

    Examples
    --------
    >>> import texsynx as tx
    >>> len(tx.markov.text("the cat sat on the mat", 9, order=1, rng=1).split())
    9
    """
    words = one_of(unit, "unit", ("word", "letter")) == "word"
    if isinstance(corpus, os.PathLike) or (isinstance(corpus, str) and os.path.isfile(corpus)):  # noqa: PTH113
        corpus = read_text(corpus, encoding=encoding)
    elif encoding is not None:
        raise InputError("encoding is for a file, and corpus names none; leave it out")
    if not isinstance(corpus, str):
        raise InputError(f"corpus must be text or a file, not {type(corpus).__name__}")
    corpus = unicodedata.normalize("NFC", corpus)  # an accent is no letter of its own
    with start_run(rng, workers, progress, "Writing") as run:
        chain = Chain.fit(corpus.split() if words else plain_lines(corpus), order)
        return (" " if words else "").join(map(str, chain.sample(length, rng=run.seed)))
