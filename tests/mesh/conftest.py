"""Every GLB that a test here saves is held to the specification."""

import shutil
import subprocess
from pathlib import Path

import pytest

import texsynx as tx
from gltf_rules import checked

VALIDATE = """
const validator = require("gltf-validator"), fs = require("fs");
(async () => {
  for (const file of process.argv.slice(1)) {
    const { issues } = await validator.validateBytes(new Uint8Array(fs.readFileSync(file)));
    for (const issue of issues.messages) if (issue.severity === 0) console.log(file, issue);
  }
})();
"""


@pytest.fixture(scope="session")
def khronos():
    """A function that asserts that Khronos's validator finds no error, or None without it."""
    probe = ["node", "-e", 'require.resolve("gltf-validator")']
    if not shutil.which("node") or subprocess.run(probe, capture_output=True).returncode:
        return None

    def validate(*paths):
        done = subprocess.run(["node", "-e", VALIDATE, *paths], capture_output=True, text=True)
        assert (done.returncode, done.stdout) == (0, ""), done.stderr

    return validate


@pytest.fixture(autouse=True)
def valid_glbs(monkeypatch, khronos):
    saved, save = set(), tx.mesh.Surface.save

    def recording(surface, path, **options):
        save(surface, path, **options)
        saved.add(Path(path).resolve())

    monkeypatch.setattr(tx.mesh.Surface, "save", recording)
    yield
    files = [path for path in saved if path.suffix == ".glb" and path.exists()]
    for path in files:
        checked(path)
    if files and khronos:
        khronos(*files)
