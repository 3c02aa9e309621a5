"""A missing extra names a command that suits the way texsynx was installed."""

import importlib.util
import json
import shlex
import shutil
import sys
from importlib import metadata

import pytest

import texsynx as tx
from texsynx.support.extras import need


@pytest.fixture
def advice(tmp_path, monkeypatch):
    """The arguments of `pip install` that are advised, given the direct_url.json that pip wrote."""

    monkeypatch.setattr(importlib.util, "find_spec", lambda _: True)  # pip is there

    def ask(origin):
        if origin:
            (tmp_path / "direct_url.json").write_text(json.dumps(origin))
        monkeypatch.setattr(metadata, "distribution", lambda _: metadata.PathDistribution(tmp_path))
        with pytest.raises(tx.InputError, match="needs the no_such_module package") as raised:
            need("no_such_module", "video")
        words = shlex.split(str(raised.value).partition(": ")[2])
        assert words[:4] == [sys.executable, "-m", "pip", "install"]
        return words[4:]

    return ask


@pytest.mark.parametrize("name", ["plain", "my café", "$HOME's"])
def test_a_folder_or_a_wheel_is_named_by_its_path(advice, tmp_path, name):
    folder, wheel = tmp_path / name, tmp_path / name / "texsynx-0.1.0-cp311-cp311-any.whl"
    folder.mkdir()
    wheel.touch()
    assert advice({"url": folder.as_uri(), "dir_info": {}}) == [f"{folder}[video]"]
    editable = {"url": folder.as_uri(), "dir_info": {"editable": True}}
    assert advice(editable) == ["-e", f"{folder}[video]"]
    assert advice({"url": wheel.as_uri(), "archive_info": {}}) == [f"{wheel}[video]"]


def test_a_repository_is_named_with_its_commit(advice, tmp_path):
    remote, local = "https://example.org/texsynx.git", tmp_path.as_uri()
    for given, url in ((remote, remote), (local, "file://localhost" + local[len("file://") :])):
        origin = {"url": given, "vcs_info": {"vcs": "git", "commit_id": "abc123"}}
        assert advice(origin) == [f"texsynx[video] @ git+{url}@abc123"]
        inside = advice(origin | {"subdirectory": "lib"})
        assert inside == [f"texsynx[video] @ git+{url}@abc123#subdirectory=lib"]
    spaced = {"url": "ssh://example.org/my work", "vcs_info": {"vcs": "git", "commit_id": "abc123"}}
    assert advice(spaced) == ["texsynx[video] @ git+ssh://example.org/my%20work@abc123"]


def test_a_downloaded_wheel_is_named_by_its_url(advice):
    url = "https://example.org/texsynx-0.1.0-cp311-cp311-any.whl"
    assert advice({"url": url, "archive_info": {}}) == [f"texsynx[video] @ {url}"]


def test_without_its_source_the_installed_copy_is_named(advice, tmp_path):
    assert advice(None) == ["texsynx[video]"]
    assert advice({"url": (tmp_path / "gone").as_uri(), "dir_info": {}}) == ["texsynx[video]"]


def test_a_tree_that_was_never_installed_is_told_to_install_itself(monkeypatch):
    monkeypatch.setattr(metadata, "distribution", lambda _: metadata.Distribution.from_name("gone"))
    with pytest.raises(tx.InputError, match=r'install "\.\[mesh\]", in the source folder'):
        need("no_such_module", "mesh")


@pytest.mark.parametrize(
    ("uv", "start"),
    [("uv", "uv pip install --python py "), (None, "py -m ensurepip && py -m pip install ")],
)
def test_an_environment_without_pip_is_given_a_command_that_runs(monkeypatch, uv, start):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    monkeypatch.setattr(shutil, "which", lambda _: uv)
    monkeypatch.setattr(sys, "executable", "py")
    with pytest.raises(tx.InputError, match=f"needs the no_such_module package: {start}"):
        need("no_such_module.part", "video")
