"""Descriptors and hashes of the pictures in OpenCV's manual and in wallpapers."""

from collections.abc import Iterator

import cv2
import numpy as np
import pyarrow as pa

from .sources import Sources
from .tables import vectors

PACKAGES = ("opencv-doc", "plasma-workspace-wallpapers", "lomiri-wallpapers-20.04")
SHORTEST_SIDE, LONGEST_SIDE = 256, 1600


def pictures(sources: Sources) -> Iterator[np.ndarray]:
    """Yields each JPEG that is not small, in grey and at most LONGEST_SIDE wide."""
    for package in PACKAGES:
        for path in sorted(sources.debian(package).rglob("*.jpg")):
            if path.is_symlink():
                continue
            picture = cv2.imread(str(path), cv2.IMREAD_GRAYSCALE)
            if picture is not None and min(picture.shape) >= SHORTEST_SIDE:
                yield shrink(picture, min(LONGEST_SIDE / max(picture.shape), 1))


def shrink(picture: np.ndarray, scale: float) -> np.ndarray:
    small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    return np.asarray(small)


def sift(sources: Sources) -> pa.Table:
    rows, most_of_a_picture = 200_000, 4000
    detector = cv2.SIFT_create(most_of_a_picture)
    found = (detector.detectAndCompute(p, None)[1] for p in pictures(sources))
    descriptors = np.concatenate([some for some in found if some is not None])
    return vectors(np.random.default_rng(0).permutation(descriptors)[:rows])


def phash(sources: Sources) -> pa.Table:
    """Returns the perceptual hashes of random square crops that are not blank."""
    crops_of_a_picture, side, least_deviation = 2000, 32, 4
    rng = np.random.default_rng(0)
    hashes = []
    for picture in pictures(sources):
        for _ in range(crops_of_a_picture):
            size = rng.integers(side, SHORTEST_SIDE // 2)
            top, left = (rng.integers(extent - size) for extent in picture.shape)
            crop = picture[top : top + size, left : left + size]
            small = cv2.resize(crop, (side, side)).astype(np.float32)
            if small.std() >= least_deviation:
                lowest = cv2.dct(small)[:8, :8].ravel()
                hashes.append(np.packbits(lowest > np.sort(lowest)[31]))
    return pa.table({"hash": np.concatenate(hashes).view(np.uint64)})
