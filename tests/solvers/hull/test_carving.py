import numpy as np
import pytest
from hull_scenes import CAMERAS, SIZE, VIEWS, carve, crops_of, crops_of_masks, posed

from kinetrace.model.human import HUMAN
from kinetrace.solvers.hull.carving import VOXEL, Carver, DistanceMaps

CENTRE, RADIUS = np.array([0.13, -0.21, 1.07]), 0.3


def ball(centre=CENTRE):
    y, x = np.mgrid[: SIZE[1], : SIZE[0]]
    masks = []
    for camera in CAMERAS:
        rays = np.stack([x, y, np.ones_like(x)], -1) @ np.linalg.inv(camera.intrinsics).T @ camera.rotation
        misses = np.linalg.norm(np.cross(rays, centre - camera.position), axis=-1) / np.linalg.norm(rays, axis=-1)
        masks.append(misses < RADIUS)
    return crops_of_masks(masks)


def test_the_hull_of_a_ball_contains_it_and_is_tight():
    hull = carve(ball())
    points = np.random.default_rng(0).uniform(-RADIUS, RADIUS, (40000, 3))
    assert hull.contains(CENTRE + points[np.linalg.norm(points, axis=1) < RADIUS - VOXEL / 4]).all()
    assert 1 < hull.volume / (4 / 3 * np.pi * RADIUS**3) < 1.2
    assert np.linalg.norm(hull.points - CENTRE, axis=1).max() < RADIUS + 2 * VOXEL
    assert np.linalg.norm(hull.surface.points - CENTRE, axis=1).min() > RADIUS - VOXEL
    assert (hull.vetoes == -1).all()


def test_a_box_that_follows_carves_what_a_fresh_one_would():
    carver = Carver(VIEWS)
    for shift in (0, 0.1, 0.7, 0.6):
        centre = CENTRE - (shift, 0, 0)
        crops = ball(centre)
        followed = carver.carve(DistanceMaps.of(crops), centre - 0.4, centre + 0.4)
        assert set(map(tuple, followed.indices)) == set(map(tuple, carve(crops).indices))


@pytest.mark.parametrize(
    ("view", "joint", "lowered"), [(0, "forearm.L", 0), (4, "forearm.L", 1), (2, "shin.R", 0), (4, "hand.R", 1)]
)
def test_a_hole_in_one_silhouette_cuts_off_no_limb(view, joint, lowered):
    fit = posed(thigh=(0, -0.2, 0), upper_arm=(0, lowered, 0))
    masks, point = crops_of(fit).silhouettes.masks, fit.placed.heads[HUMAN.index[joint]]
    whole = carve(crops_of_masks(masks))
    x, y = CAMERAS[view].project(point).astype(int)
    masks[view, y - 22 : y + 22, x - 22 : x + 22] = False
    assert not carve(crops_of_masks(masks), fill_holes=False).contains(point)
    hull = carve(crops_of_masks(masks))
    assert hull.overruled(point) == view
    assert len(hull.largest_piece(1)) > 0.995 * len(hull)
    assert hull.volume == pytest.approx(whole.volume, rel=0.05)


def test_a_camera_has_no_say_outside_its_picture():
    crops = ball()
    crops.seen[1, : SIZE[1] // 2] = False
    crops.silhouettes.distance[1, : SIZE[1] // 2] = 100
    assert carve(crops, fill_holes=False).contains(CENTRE + (0, 0, 0.25))


def test_empty_silhouettes_give_an_empty_hull():
    hull = carve(crops_of_masks(np.zeros((len(CAMERAS), *SIZE[::-1]))))
    assert len(hull) == len(hull.surface) == len(hull.largest_piece(1)) == 0
    assert not hull.contains(CENTRE)
