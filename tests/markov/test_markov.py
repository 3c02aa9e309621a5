import numpy as np
import pytest

import texsynx as tx
from texsynx.markov import Chain

WEATHER = np.array([[0.3, 0.6, 0.1], [0.4, 0.3, 0.3], [0.2, 0.4, 0.4]])
CORPUS = "the café saw the dog\nand the dog saw “the cat” and the café shut"


def test_the_weather_matrix_is_recovered():
    weather = Chain(WEATHER, "abc")
    fitted = Chain.fit(weather.sample(50_000, rng=1))
    assert np.abs(fitted.matrix - WEATHER).max() < 0.015
    assert weather.predict("a") == fitted.predict("cba") == "b"
    assert np.allclose(weather.stationary() @ WEATHER, weather.stationary())
    assert np.allclose(fitted.stationary(), weather.stationary(), atol=0.01)


def test_a_higher_order_remembers_more():
    sequence = [0, 0, 1] * 20
    second = Chain.fit(sequence, order=2)
    assert second.sample(6, start=[0, 0], rng=1) == [1, 0, 0, 1, 0, 0]
    assert Chain.fit(sequence).probabilities(0) == {0: 0.5, 1: 0.5}
    assert np.allclose(second.stationary(), (2 / 3, 1 / 3))
    assert Chain([[0, 1], [1, 0], [1, 0], [1, 0]]).sample(3, start=(0, 0)) == [1, 0, 0]
    assert set(Chain.fit("ab", order=0).sample(50, rng=1)) == {"a", "b"}


def test_a_large_chain_settles_on_its_frequencies():
    sequence = np.random.default_rng(0).choice(4, 20_000, p=(0.1, 0.2, 0.3, 0.4))
    assert np.allclose(
        Chain.fit(sequence, 5).stationary(), np.bincount(sequence) / 20_000, atol=1e-3
    )


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("unit", ["word", "letter"])
def test_every_ngram_is_in_the_corpus_but_for_restarts(unit, order):
    split = str.split if unit == "word" else list
    known, made = split(CORPUS), split(tx.markov.text(CORPUS, 300, order=order, unit=unit, rng=1))
    grams, at = {tuple(known[n : n + order + 1]) for n in range(len(known) - order)}, 0
    assert len(made) == 300
    while at < len(made) - order:
        if tuple(made[at : at + order + 1]) in grams:
            at += 1
        else:
            assert made[at : at + order] == known[-order:]
            at += order


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"]
)
def test_any_encoding_gives_the_same_text(tmp_path, encoding, ending):
    (tmp_path / "book.txt").write_bytes(CORPUS.replace("\n", ending).encode(encoding))
    made = (
        tx.markov.text(source, 200, unit="letter", rng=1)
        for source in (str(tmp_path / "book.txt"), CORPUS)
    )
    assert next(made) == next(made)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Chain([[0.5, 0.2], [0, 1]]),
        lambda: Chain(np.full((3, 2), 0.5)),
        lambda: Chain(WEATHER, "aab"),
        lambda: Chain(WEATHER).predict("rain"),
        lambda: Chain.fit([[1], [2]]),
        lambda: tx.markov.text("two words", 5),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(tx.InputError):
        call()


def test_an_accent_stays_on_its_letter():
    made = tx.markov.text("cafe\u0301 " * 3, 20, unit="letter", rng=1)
    assert set(made) == set("caf\xe9 ")
