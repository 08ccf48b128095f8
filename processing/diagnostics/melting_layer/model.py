"""A fitted model: bagged trees that detect, and labelled cells whose nearest neighbours attribute."""

import zipfile
from dataclasses import dataclass, fields
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from processing.core.errors import FileError, InputError
from processing.core.records.radar_profiles import ProfileQuantity
from processing.core.units import Field, Floats, Mask
from processing.diagnostics.melting_layer.features import CELL_FEATURES, DETECTOR_FEATURES

FORMAT_VERSION = 1
MAX_BYTES = 20_000_000  # unpacked
NEIGHBOURS = 30
SHIPPED = Path(__file__).with_name("model.npz")


@dataclass(frozen=True, eq=False)
class MeltingLayerModel:
    description: str  # what it was fitted on, and how that was labelled
    # The nodes of all the trees. A leaf is its own child; other children come after their parent.
    roots: np.ndarray
    feature: np.ndarray
    threshold: Field
    children: np.ndarray  # (node, 2): at or under the threshold, and over it
    share: np.ndarray  # of a leaf's samples that had a layer
    cells: np.ndarray  # (sample, feature)
    melting: Mask  # for each of the cells

    @property
    def quantities(self) -> list[ProfileQuantity]:
        """The quantities that it has learned from."""
        seen = np.isfinite(self.cells).any(axis=0)
        return [quantity for quantity, known in zip(ProfileQuantity, seen, strict=False) if known]

    def detect(self, features: Field) -> Floats:
        """The probability of a layer, for each row."""
        nodes, rows = np.tile(self.roots, (len(features), 1)), np.arange(len(features))[:, None]
        while True:
            over = features[rows, self.feature[nodes]] > self.threshold[nodes]
            nodes, before = self.children[nodes, over.astype(np.intp)], nodes
            if np.array_equal(nodes, before):
                return self.share[nodes].mean(axis=1, dtype=float)

    def attribute(self, features: Field) -> Mask:
        """Which cells are in the core of the layer, by the labelled cells that have the same quantities."""
        core, stored = np.zeros(features.shape[:2], bool), np.isfinite(self.cells)
        kinds, kind_of = np.unique(np.isfinite(features[:, 0]), axis=0, return_inverse=True)
        for index, used in enumerate(kinds):
            for rarest in np.argsort(stored.sum(axis=0), kind="stable")[:-1]:
                if stored[:, used].all(axis=1).sum() >= min(10 * NEIGHBOURS, len(stored)):
                    break
                used[rarest] = False
            alike, rows = stored[:, used].all(axis=1), kind_of.ravel() == index
            tree = KDTree(self.cells[alike][:, used])
            _, nearest = tree.query(features[rows][..., used], np.arange(min(NEIGHBOURS, tree.n)) + 1)
            core[rows] = self.melting[alike][nearest].mean(axis=-1) >= 0.5
        return core

    def write(self, path: Path) -> None:
        partial = path.with_name(f".{path.name}.partial")
        with partial.open("wb") as file:
            np.savez_compressed(file, format_version=FORMAT_VERSION, **vars(self))
        partial.replace(path)

    @classmethod
    def read(cls, path: Path | BytesIO) -> Self:
        not_a_model = FileError(path, "is not a melting-layer model from `cbwatch train-melting-layer`")
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise FileError(path, f"a model may hold {MAX_BYTES:,} bytes at most")
                if (version := int(_array(archive, "format_version"))) != FORMAT_VERSION:
                    raise FileError(path, f"this cbwatch reads version {FORMAT_VERSION}, not {version}")
                description, *arrays = (_array(archive, each.name) for each in fields(cls))
                model = cls(str(description), *arrays)
            if model._is_valid():
                return model
        except (InputError, OSError):
            raise
        except Exception as error:  # zipfile, zlib and NumPy each have their own errors for a damaged file
            raise not_a_model from error
        raise not_a_model

    def _is_valid(self) -> bool:
        count = len(self.feature)
        own = np.arange(count)[:, None]
        return bool(
            all(each.dtype.kind == "i" for each in (self.roots, self.feature, self.children))
            and self.feature.shape == self.threshold.shape == self.share.shape == (count,)
            and self.children.shape == (count, 2)
            and ((self.children >= own) & (self.children < count)).all()
            and self.roots.ndim == 1
            and 0 <= self.roots.min() <= self.roots.max() < count
            and 0 <= self.feature.min() <= self.feature.max() < DETECTOR_FEATURES
            and np.isfinite(self.threshold + self.share).all()
            and self.cells.shape == (*self.melting.shape, CELL_FEATURES)
            and np.isfinite(self.cells[:, -1]).all()
            and self.melting.any()
        )


def _array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    return np.lib.format.read_array(archive.open(f"{name}.npy"), allow_pickle=False)


@cache
def shipped_model() -> MeltingLayerModel:
    return MeltingLayerModel.read(SHIPPED)
