"""Imports the packages that only some features need."""

import importlib
import os
import shlex
import sys
from pathlib import Path
from typing import Any

from texsynx.support.errors import InputError


def need(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(f"this needs the {package} package: {install_command(extra)}") from error


def install_command(extra: str) -> str:
    """The command that adds an extra to this environment, from wherever texsynx came."""
    # These are slow to import, and only a failure needs them.
    import json
    from importlib import metadata
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    pip, named = _installer(), f"texsynx[{extra}]"
    try:
        origin = json.loads(metadata.distribution("texsynx").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return f'{pip} ".[{extra}]", in the source folder'
    url = origin.get("url", "").replace(" ", "%20")  # pip leaves a repository's unescaped
    place = Path(url2pathname(urlsplit(url).path)) if url.startswith("file:") else None
    if not url or (place and not place.exists()):
        return f'{pip} "{named}"'  # pip keeps the installed copy, and reads the extra from it
    if vcs := origin.get("vcs_info"):
        url = url.replace("file:///", "file://localhost/", 1)  # older pips insist on a host
        url = f"{vcs['vcs']}+{url}@{vcs['commit_id']}"
    if inside := origin.get("subdirectory"):
        url += f"#subdirectory={inside}"
    if vcs or inside or place is None:
        return f"{pip} {_quoted(f'{named} @ {url}')}"
    editable = "-e " if origin.get("dir_info", {}).get("editable") else ""
    return f"{pip} {editable}{_quoted(f'{place}[{extra}]')}"


def _installer() -> str:
    """pip, unless this environment has none, as those that uv makes do not."""
    import shutil
    from importlib.util import find_spec

    python = _quoted(sys.executable)
    if find_spec("pip"):
        return f"{python} -m pip install"
    if shutil.which("uv"):
        return f"uv pip install --python {python}"
    return f"{python} -m ensurepip && {python} -m pip install"


def _quoted(word: str) -> str:
    """Double quotes, which every shell takes, unless the word needs none or needs stronger ones."""
    if shlex.quote(word) == word or (os.name != "nt" and set(word) & set('"$`\\!')):
        return shlex.quote(word)
    return f'"{word}"'
