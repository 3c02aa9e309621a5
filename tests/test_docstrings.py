"""Every public function and class has an example, and every example runs."""

import doctest
import inspect

import pytest

import texsynx as tx

# Users receive these, or they are too plain to need an example.
EXEMPT = ("tx.InputError", "tx.LimitError", "tx.Prepared", "tx.samples.names", "tx.samples.path")


def public(module, prefix):
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            yield from public(thing, f"{prefix}.{name}")
        elif callable(thing):
            yield f"{prefix}.{name}", thing


PUBLIC = {name: thing for name, thing in public(tx, "tx") if name not in EXEMPT}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0
