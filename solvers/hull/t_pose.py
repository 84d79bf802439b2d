"""Starting with no marks: telling a T-pose by its hull, and measuring the actor in it."""

from dataclasses import dataclass

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length
from ...model.body import Body
from ...model.human import HUMAN
from ...model.observations import Crops
from ...model.pose import Pose
from ...model.scope import Scope
from ...model.settings import HEIGHT_RANGE
from ...model.skeleton import DIMENSIONS
from ...model.views import Views, rays
from ..core import mark_fit
from ..core.fit import Fit
from ..core.least_squares import Term, minimise
from ..core.terms.places import PlaceTerm
from ..core.terms.priors import NearPose, Proportions
from ..tracking.shape import Shape
from . import tuning, voronoi
from .carving import Carver, DistanceMaps
from .confidence import HullMisfit
from .features import CENTRES, FEATURES
from .frame import box_around
from .tracker import PRIORS
from .voxels import Hull

_UP = np.array([0.0, 0.0, 1.0])
# The regions of `voronoi.split` in the order of FEATURES, if `side` is the actor's left and if it is the right.
_ORDERS = tuple(
    [0, *(1 + name.startswith("leg") + 2 * name.endswith(far) for name in FEATURES[1:])] for far in (".R", ".L")
)
_ARM_BONES = np.isin(DIMENSIONS, ("upper_arm", "forearm", "hand"))


@dataclass(frozen=True, eq=False)
class Cross:
    """A hull that stands upright with both arms out."""

    feet: Array  # on the floor, below the middle
    height: float
    side: Array  # along the arms, towards either hand
    span: float

    @classmethod
    def of(cls, hull: Hull) -> "Cross | None":
        if not len(hull):
            return None
        points = hull.points.astype(float)
        floor, height = points[:, 2].min(), float(np.ptp(points[:, 2]))
        levels = (points[:, 2] - floor) / max(height, 1e-6)
        arms, waist = (points[(levels > low) & (levels < high)] for low, high in (tuning.ARM_BAND, tuning.WAIST_BAND))
        if not HEIGHT_RANGE[0] < height < HEIGHT_RANGE[1] or min(len(arms), len(waist)) < 10:
            return None
        middle = waist.mean(0)
        side = np.append(np.linalg.eigh(np.cov(arms[:, :2].T))[1][:, 1], 0)
        reaches = (arms - middle) @ side
        shorter, span = min(reaches.max(), -reaches.min()), float(np.ptp(reaches))
        if shorter < tuning.SHORTER_ARM * span or not tuning.SPAN[0] < span / height < tuning.SPAN[1]:
            return None
        return cls(np.array([*middle[:2], floor]), height, side, span)

    def fits(self, lenses: Array) -> list[Fit]:
        """A body of this height and span, with its left hand towards `side` and then with its right."""
        body = Body.standard(self.height)
        arm = body.lengths[_ARM_BONES].sum()
        tip = body.rest_heads[HUMAN.index["hand.L"], 0] + body.lengths[DIMENSIONS.index("hand")]
        stretch = np.clip(1 + 0.5 * (self.span / 2 - tip) / arm, 0.9, 1.1)
        body = Body(body.lengths * np.where(_ARM_BONES, stretch, 1), body.flesh)
        heading, bases = np.arctan2(self.side[1], self.side[0]), np.tile(np.eye(4), (len(lenses), 1, 1))
        turns = (rotations.exp(_UP * (heading + flip)) for flip in (0, np.pi))
        return [Fit(body, Pose.rest(body).carried(turn, self.feet), lenses, bases) for turn in turns]


def find_parts(cross: Cross, crops: Crops, views: Views) -> Array | None:
    """(5, 3): head, hands and feet as `voronoi.split` orders them, from the front views. `views` lead to crops."""
    chest = cross.feet + 0.7 * cross.height * _UP
    slopes = views.linearise(chest[None])[1][:, 0]
    slants = np.maximum(np.abs(rays(slopes) @ cross.side), np.abs(rays(slopes) @ _UP))
    pixels, weights = np.zeros((len(views), 5, 2)), np.zeros((len(views), 5))
    for view in np.argsort(slants):
        if slants[view] < tuning.FRONTAL and crops.silhouettes.usable[view] and weights[:, 0].sum() < 3:
            up = np.diff(views.project(cross.feet + np.outer((0, cross.height), _UP))[view], axis=0)[0]
            if regions := voronoi.split(crops.silhouettes.masks[view], up, slopes[view] @ cross.side):
                pixels[view], weights[view] = [region.centre for region in regions], 1
    if not weights.any():
        return None
    # One front view, or two that face each other, leave the depth open: the parts lie near the plane of the cross.
    normal = np.cross(cross.side, _UP)
    planes = views.matrices[:, None, :2] - pixels[..., None] * views.matrices[:, None, 2:]
    planes /= length(planes[..., :3])[..., None]
    plane = np.append(normal, -normal @ chest)
    system = np.einsum("vn,vnki,vnkj->nij", weights, planes, planes) + 0.05 * np.outer(plane, plane)
    return np.linalg.solve(system[:, :3, :3], -system[:, :3, 3:])[..., 0]


def fit_t_pose(rough: Cross, crops: Crops, lenses: Array, scope: Scope, height: float | None) -> Fit | None:
    """The actor, whose coarse hull is `rough`; None if a closer look shows no T-pose."""
    views = Views(lenses)
    box = box_around(rough.fits(lenses)[0].placed.heads, rough.height)
    hull = Carver(views).carve(DistanceMaps.of(crops), *box).largest_piece(2)
    cross = Cross.of(hull)
    parts = find_parts(cross, crops, Views(crops.windows @ lenses)) if cross else None
    if cross is None or parts is None:
        return None
    whole = Scope(np.zeros_like(scope.locked), np.zeros_like(scope.absent))
    proportions = mark_fit.proportions(height) if height else Proportions(cross.height, tuning.T_POSE_PART)
    tried = []
    # Only the feet and the face tell front from back, so both are fitted.
    for fit, order in zip(cross.fits(lenses), _ORDERS, strict=True):
        features = PlaceTerm(CENTRES, parts[order], np.tile(np.eye(3) / tuning.T_POSE_PART, (len(FEATURES), 1, 1)))
        terms: list[Term] = [features, proportions]
        upright = NearPose(fit.pose, np.full(len(whole.free), tuning.T_POSE_GIVE))
        fit = minimise(fit, [*terms, upright], ("pose", "lengths"), steps=6)[0]
        measured = Shape(fit.body, fixed_size=False).measure(fit, crops, whole, [*PRIORS, *terms])
        # Flesh would bend to either way round, so the two are compared without it.
        plain = Fit(Body(measured.body.lengths, fit.body.flesh), measured.pose, lenses, fit.bases)
        tried.append((HullMisfit.of(plain, hull, crops, whole.present), plain))
    misfit, fit = min(tried, key=lambda attempt: attempt[0].cost)
    return fit.posed(scope.held(fit.pose, fit.pose)) if misfit.doubt < 1 else None
