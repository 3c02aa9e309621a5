"""Markov chains, and text made from them."""

from texsynx.markov.chain import Chain
from texsynx.markov.ngrams import text

__all__ = ["Chain", "text"]
