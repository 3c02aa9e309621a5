"""Runs other inpainting tools on arrays. Each gives its picture and the seconds of its work."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

import texsynx as tx


def gmic_inpaint(image, mask):
    script = "t0=$| inpaint_matchpatch[0] [1] dt={$|-$t0} o[0] out.png v 0 echo_stdout $dt rm"
    with tempfile.TemporaryDirectory() as folder:
        tx.io.write_image(Path(folder, "image.png"), image)
        tx.io.write_image(Path(folder, "mask.png"), mask)
        command = ["gmic", "v", "-1", "image.png", "mask.png", *script.split()]
        done = subprocess.run(command, cwd=folder, capture_output=True, check=True)
        return tx.io.read_image(Path(folder, "out.png")), float(done.stdout)


def timed(job):
    start = time.perf_counter()
    return np.asarray(job()), time.perf_counter() - start


def pypatchmatch_inpaint(image, mask):
    from patchmatch import patch_match

    return timed(lambda: patch_match.inpaint(image, mask, patch_size=3))


def resynthesizer_inpaint(image, mask):
    from resynthesizer import resynthesize

    return timed(lambda: resynthesize(Image.fromarray(image), Image.fromarray(mask)).convert("RGB"))
