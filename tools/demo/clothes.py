"""A T-shirt, jeans, shoes and hair: modelled by smoothing and swelling the body, then painted."""

import cv2
import numpy as np
from scipy import ndimage, sparse
from scipy.spatial import ConvexHull

TEXTURE_SIZE = 1024
_SHOE_TOP = 0.095
_SKIN, _LIPS, _HAIR = (0.82, 0.62, 0.5), (0.66, 0.38, 0.36), (0.17, 0.11, 0.08)
_SHIRT, _STRIPE, _JEANS, _SHOES = (0.8, 0.22, 0.16), (0.97, 0.8, 0.35), (0.2, 0.32, 0.55), (0.14, 0.15, 0.17)


def regions(points, joints):
    """Which of the points (n, 3) on the bare body each garment covers."""
    points = np.column_stack([np.abs(points[:, 0]), points[:, 1:]])
    x, y, z = points.T
    shoulder, neck, eye = joints["l-shoulder"], joints["neck"], joints["l-eye"]
    arm = joints["l-elbow"] - shoulder
    bare_arm = ((points - shoulder) @ arm > 0.6 * arm @ arm) & (x > shoulder[0] + 0.03) & (z > 0.8)
    waist = joints["l-upper-leg"][2] + 0.05
    collar = (z > neck[2] + 0.35 * (y - neck[1]) - 0.015) & ((x < 0.075) | (z > neck[2] + 0.03))
    hairline = eye[2] + np.interp(y - eye[1], (0.02, 0.06, 0.1, 0.15), (0.06, 0.02, 0.015, -0.07))
    return {
        "shirt": (z > waist) & ~bare_arm & ~collar,
        "jeans": (z <= waist) & (z > _SHOE_TOP) & ~bare_arm,
        "shoes": z <= _SHOE_TOP,
        "hair": z > hairline,
    }


def dressed(figure):
    """The figure's vertices with the clothes' shape."""
    vertices, faces = figure.vertices.copy(), figure.faces
    covered = regions(vertices, figure.joints)
    edges = sparse.csr_matrix((np.ones(faces.size), (faces.ravel(), np.roll(faces, 1, 1).ravel())))
    cloth = covered["shirt"] | covered["jeans"]
    for _ in range(12):
        vertices[cloth] = (0.5 * vertices + 0.5 * (edges @ vertices) / (edges @ np.ones_like(vertices)))[cloth]
    corners = vertices[faces]
    normals = np.zeros_like(vertices)
    np.add.at(normals, faces, np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])[:, None])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    for name, thickness in (("shirt", 0.016), ("jeans", 0.013), ("hair", 0.01)):
        vertices[covered[name]] += thickness * normals[covered[name]]
    for side in (-1, 1):
        foot = covered["shoes"] & (side * vertices[:, 0] > 0)
        vertices[foot] = _on_hull(vertices[foot])
    return vertices


def _on_hull(points):
    """Points pushed out from their middle to their convex hull, which closes the gaps between the toes."""
    middle = (points.min(0) + points.max(0)) / 2 - (0, 0, 0.02)
    planes = ConvexHull(points - middle).equations
    return middle + (points - middle) / ((points - middle) @ planes[:, :3].T / -planes[:, 3]).max(1, keepdims=True)


def texture(figure):
    """(size, size, 3) sRGB in 0..1, bottom row first."""
    points = _texel_points(figure).reshape(-1, 3)
    x, y, z = points.T
    covered, eye = regions(points, figure.joints), figure.joints["l-eye"]
    colours = np.tile(_SKIN, (len(points), 1))

    def on_face(across, up, width, height):
        return (np.hypot((np.abs(x) - across) / width, (z - eye[2] - up) / height) < 1) & (y < eye[1] + 0.025)

    colours[on_face(0, -0.072, 0.026, 0.009)] = _LIPS
    colours[on_face(eye[0], 0, 0.015, 0.006) | on_face(eye[0], 0.02, 0.022, 0.005) | covered["hair"]] = _HAIR
    colours[covered["shirt"]] = _SHIRT
    colours[covered["shirt"] & (np.sin(z * 52) > 0.6)] = _STRIPE
    colours[covered["jeans"]] = _JEANS
    colours[covered["shoes"]] = _SHOES
    colours[z < 0.022] = 0.9
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(64, 64, 64)), 1, mode="wrap")
    folds = ndimage.map_coordinates(grain / grain.std(), (points * (35, 35, 80)).T, order=1, mode="grid-wrap")
    depth = 0.015 + 0.12 * (covered["jeans"] | covered["hair"]) + 0.05 * covered["shirt"]
    return np.clip(colours * (1 + depth * folds)[:, None], 0, 1).reshape(TEXTURE_SIZE, TEXTURE_SIZE, 3)


def _texel_points(figure):
    """The point of the bare body that each texel paints. Texels between the islands take the nearest one's."""
    halves = [[0, 1, 2], [0, 2, 3]]
    triangles = figure.uvs[:, halves].reshape(-1, 3, 2) * TEXTURE_SIZE - 0.5
    owners = np.full((TEXTURE_SIZE, TEXTURE_SIZE), -1, np.int32)
    for index, triangle in enumerate(triangles):
        cv2.fillConvexPoly(owners, np.round(triangle).astype(np.int32), index)
    owners = owners[tuple(ndimage.distance_transform_edt(owners < 0, return_distances=False, return_indices=True))]
    to_shares = np.linalg.pinv(np.concatenate([triangles, np.ones((len(triangles), 3, 1))], axis=2))
    texels = np.dstack([*np.indices(owners.shape)[::-1], np.ones(owners.shape)])
    shares = np.einsum("yxi,yxij->yxj", texels, to_shares[owners]).clip(1e-6, 1)
    corners = figure.vertices[figure.faces[:, halves].reshape(-1, 3)]
    return np.einsum("yxi,yxij->yxj", shares / shares.sum(2, keepdims=True), corners[owners])
