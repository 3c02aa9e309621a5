# ruff: noqa: RUF001
import pytest

import texsynx as tx
from texsynx.io.texts import read_text


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        *[(e, "река течёт мимо старой мельницы") for e in ("cp1251", "koi8_r", "cp866")],
        ("cp1251", "The sign by the road said река and nothing else at all"),
        ("cp1253", "το ποτάμι περνά από τον μύλο"),
        ("cp1255", "הנהר זורם ליד הטחנה"),
        ("cp1256", "النهر يجري قرب الطاحونة"),
        *[(e, "rzeka płynie obok młyna i się śmieje") for e in ("cp1250", "iso8859_2")],
        ("cp1250", "řeka teče kolem starého mlýna"),
        ("cp1250", "a folyó a régi malom előtt hömpölyög"),
        ("cp1254", "ırmak değirmenin yanından geçiyor"),
        ("cp1257", "upė teka pro seną malūną į šiaurę"),
        *[(e, "川は古い水車のそばを流れる") for e in ("shift_jis", "euc_jp")],
        ("gbk", "河水流过老磨坊"),
        ("big5", "河水流過老磨坊"),
        ("euc_kr", "강이 방앗간 옆을 흐른다"),
        *[(e, "la rivière passe près du café") for e in ("mac_roman", "cp850")],
    ],
)
def test_a_code_page_is_refused_until_it_is_named(tmp_path, encoding, words):
    path = tmp_path / "book.txt"
    path.write_text(words, encoding)
    with pytest.raises(tx.InputError, match=r"line 1 .*--encoding"):
        read_text(path)
    assert read_text(path, encoding=encoding) == words
    made = tx.markov.text(path, 30, unit="letter", encoding=encoding, rng=1)
    assert made == tx.markov.text(words, 30, unit="letter", rng=1)


@pytest.mark.parametrize(
    "words",
    [
        "« L’été, la rivière a créé un cœur à côté »",
        "„Größere Mühlen“ kosten 5 € – süß",
        "¿Qué pasó, señor? ¡El 1º río!",
        "A população não vê a estação",
        "Blåbær på øya",
        "Það er á við ána",
        "A naïve señor paid £5 for 3 m² at 20°C… it’s über cheap™",
    ],
)
def test_western_text_needs_no_name(tmp_path, words):
    (tmp_path / "book.txt").write_text(words, "cp1252")
    assert read_text(tmp_path / "book.txt") == words


def test_damaged_utf8_and_wrong_names_are_refused(tmp_path):
    path = tmp_path / "book.txt"
    path.write_bytes("café\nété ".encode() + b"\xe9")
    with pytest.raises(tx.InputError, match="line 2 is not in utf-8"):
        read_text(path)
    for name in ("klingon", "hex", 5):
        with pytest.raises(tx.InputError, match="encoding must name"):
            read_text(path, encoding=name)
