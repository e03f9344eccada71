"""What a surrogate computes, as a function of the standard variables."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from rotdash.core.threads import single_threaded
from rotdash.core.types import Checkpoint, Matrix, Record, Vector, keep_going
from rotdash.models.expansion import Part
from rotdash.models.gaussian import kernel_sum  # noqa: F401  (registers its kind)
from rotdash.models.link import Link
from rotdash.storage import archive

_BLOCK_ROWS = 8192


@dataclass(frozen=True, eq=False)
class Function:
    """link(Σ parts)."""

    parts: tuple[Part, ...]
    link: Link = field(default_factory=Link)

    def __call__(self, Z: Matrix, checkpoint: Checkpoint = keep_going) -> Vector:
        return self.link(self.latent(Z, checkpoint))

    def latent(self, Z: Matrix, checkpoint: Checkpoint = keep_going) -> Vector:
        total = np.zeros(len(Z))
        with single_threaded():
            for start in range(0, len(Z), _BLOCK_ROWS):
                checkpoint()
                rows = slice(start, start + _BLOCK_ROWS)
                total[rows] = np.sum([part(Z[rows]) for part in self.parts], axis=0)
        return total

    def gradients(self, Z: Matrix) -> Matrix:
        with single_threaded():
            gradients = np.sum([part.gradients(Z) for part in self.parts], axis=0)
        return gradients if self.link.plain else gradients * self.link.slope(self.latent(Z))[:, None]

    def to_record(self) -> Record:
        parts = [{"kind": part.kind, **part.to_record()} for part in self.parts]
        return {"parts": parts, "link": self.link.to_record()}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        if unknown := {part["kind"] for part in record["parts"]} - Part.kinds.keys():
            raise archive.Newer(f"a part of kind {unknown.pop()!r}")
        if not record["parts"]:
            raise ValueError("it has no parts")
        parts = tuple(Part.kinds[part["kind"]].from_record(part) for part in record["parts"])
        return cls(parts, Link.from_record(record.get("link", {})))
