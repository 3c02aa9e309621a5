"""Where a glTF document's nodes, instances and skinned vertices are at rest."""

from typing import NamedTuple

import numpy as np

from texsynx.io.mesh.gltf.accessors import values
from texsynx.io.mesh.gltf.document import Document, Json
from texsynx.support.checks import Array

INSTANCING = "EXT_mesh_gpu_instancing"
_AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


class Placed(NamedTuple):
    matrix: Array
    groups: tuple[str, ...]
    """The nodes above it that have no mesh."""
    root: int


def name_of(document: Document, kind: str, number: int | None) -> str:
    """Things with no name go by their number, as in node3."""
    if number is None:
        return ""
    single = {"nodes": "node", "meshes": "mesh", "materials": "material"}[kind]
    return str(document.tree[kind][number].get("name") or f"{single}{number}")


def place_nodes(document: Document) -> dict[int, Placed]:
    """Every node, with parents before their children."""
    nodes, placed = document.all("nodes"), {}
    children = {child for node in nodes for child in node.get("children", ())}
    waiting = [(n, Placed(np.eye(4), (), n)) for n in range(len(nodes))[::-1] if n not in children]
    while waiting:
        number, above = waiting.pop()
        if number in placed:
            raise ValueError(f"node {number} has several parents, or is its own")
        node = nodes[number]
        placed[number] = here = above._replace(matrix=above.matrix @ _local(node))
        if "mesh" not in node:
            here = here._replace(groups=(*here.groups, name_of(document, "nodes", number)))
        waiting += [(child, here) for child in node.get("children", [])[::-1]]
    return placed


def _local(node: Json) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T
    shift, turn, scale = (np.array(node.get(k, rest), np.float64) for k, rest in _AT_REST.items())
    x, y, z, w = turn / (np.linalg.norm(turn) or 1)
    cross, matrix = np.array([(0, -z, y), (z, 0, -x), (-y, x, 0)]), np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * scale, shift
    return matrix


def instances(document: Document, node: Json) -> list[Array]:
    """The matrix of each copy of its mesh that a node draws, within the node."""
    given = node.get("extensions", {}).get(INSTANCING, {}).get("attributes", {})
    columns = {k: values(document, given[k.upper()]) for k in _AT_REST if k.upper() in given}
    rows = zip(*columns.values(), strict=True)
    return [_local(dict(zip(columns, row, strict=True))) for row in rows] or [np.eye(4)]


def skinning(
    document: Document, node: Json, attributes: Json, placed: dict[int, Placed]
) -> Array | None:
    """A matrix for each vertex, if it is skinned. These stand in for the node's own."""
    if "skin" not in node or "JOINTS_0" not in attributes:
        return None
    skin = document.tree["skins"][node["skin"]]
    joints = np.array([placed[joint].matrix for joint in skin["joints"]])
    if "inverseBindMatrices" in skin:
        binds = values(document, skin["inverseBindMatrices"]).reshape(-1, 4, 4)
        joints = joints @ binds[: len(joints)].swapaxes(1, 2)
    sets = [name.removeprefix("JOINTS") for name in attributes if name.startswith("JOINTS_")]
    which, weights = (
        np.hstack([values(document, attributes[kind + each]) for each in sets])
        for kind in ("JOINTS", "WEIGHTS")
    )
    weights[weights.sum(axis=1) <= 0, 0] = 1
    weights /= weights.sum(axis=1, keepdims=True)
    blended = np.zeros((len(weights), 4, 4))
    for joint, weight in zip(which.T.astype(int), weights.T, strict=True):
        blended += joints.take(joint, 0, mode="clip") * weight[:, None, None]
    return blended


def visible(matrices: Array) -> Array:
    """A part that is scaled to nothing until it is animated is taken at its own size."""
    flat = np.linalg.det(matrices[..., :3, :3]) == 0
    matrices = matrices.copy()
    matrices[..., :3, :3] = np.where(flat[..., None, None], np.eye(3), matrices[..., :3, :3])
    return matrices
