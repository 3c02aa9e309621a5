"""texsynx info"""

from collections import Counter
from pathlib import Path

from texsynx import samples
from texsynx.kernels.build import build_info


def info(model: Path | None = None, /) -> None:
    """List a model's parts, or the version, the build and the samples.

    Args:
        model: A mesh file. Each name that is listed can be given to texsynx mesh --parts.
    """
    if model is not None:
        _describe(model)
        return
    for name, value in {**build_info(), "samples": samples.names()}.items():
        print(f"{name}: {', '.join(value) if isinstance(value, list) else value}")


def _describe(model: Path) -> None:
    import numpy as np

    from texsynx.io.mesh.reading import as_scene

    scene = as_scene(model, "model")
    size = np.ptp(scene.points[np.unique(scene.faces)], axis=0)
    print(f"triangles: {len(scene.faces):,}")
    print(f"size: {' x '.join(f'{side:.4g}' for side in size)}")
    print(f"up: {'xyz'[scene.up.index(1)]}")
    if scene.source.features:
        print(f"also: {', '.join(scene.source.features)}")
    copies: Counter[tuple[str, ...]] = Counter()
    for part, faces in zip(scene.parts, scene.members, strict=True):
        mapped = scene.uvs is not None and np.isfinite(scene.uvs[faces]).all()
        names = (name or "-" for name in (" / ".join(part.nodes), part.mesh, part.material))
        copies[*names, f"{len(faces):,}", "yes" if mapped else "no"] += 1
    rows: list[tuple[str, ...]] = [("node", "mesh", "material", "triangles", "UVs", "")]
    rows += [(*row, f"{n} times" if n > 1 else "") for row, n in copies.items()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print()
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
