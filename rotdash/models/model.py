"""What a surrogate computes, as a function of the standard variables."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from rotdash.core.progress import checkpoint
from rotdash.core.threads import single_threaded
from rotdash.core.types import Matrix, Vector
from rotdash.data.dataset import Places
from rotdash.inputs.conditions import Gate, gated
from rotdash.models.expansion import Part
from rotdash.models.link import Link

_BLOCK_ROWS = 8192


@dataclass(frozen=True, eq=False)
class Components:
    """A few functions of which outputs are made: the parts' columns side by side, times `mixing`."""

    parts: tuple[Part, ...]
    mixing: Matrix
    """A row for each column of a part, and a column for each component, the strongest first."""
    sharing: int = 1
    """How many outputs they were fitted for. It sets the effort that each output's statistics get."""
    gates: tuple[Gate, ...] = ()
    """They hold the inputs that do not apply, before the parts see them."""

    def __len__(self) -> int:
        return self.mixing.shape[1]

    def __call__(self, Z: Matrix) -> Matrix:
        Z, values = gated(Z, self.gates), np.empty((len(Z), len(self)))
        with single_threaded():
            for start in range(0, len(Z), _BLOCK_ROWS):
                checkpoint()
                rows = slice(start, start + _BLOCK_ROWS)
                values[rows] = np.column_stack([part(Z[rows]) for part in self.parts]) @ self.mixing
        return values

    def combined(self, weights: Vector) -> list[Part]:
        """Return parts of one column each, whose sum is this weighted sum of the components."""
        each = np.split(self.mixing @ weights, np.cumsum([part.columns for part in self.parts])[:-1])
        return [part.combined(own) for part, own in zip(self.parts, each, strict=True) if own.any()]

    def gradients(self, Z: Matrix, weights: Vector) -> Matrix:
        """Return the gradients of a weighted sum of the components."""
        held = gated(Z, self.gates)
        with single_threaded():
            gradients = sum((part.gradients(held) for part in self.combined(weights)), np.zeros(Z.shape))
        for gate in self.gates:
            gradients[np.ix_(gate.shut(Z), gate.columns)] = 0
        return gradients


@dataclass(frozen=True, eq=False)
class Model:
    """The outputs link(offset + components · loadings), with a column for each."""

    components: Components
    loadings: Matrix
    offset: Vector
    link: Link = field(default_factory=Link)

    @classmethod
    def of(cls, *parts: Part, link: Link | None = None) -> Self:
        """Return the one output link(Σ parts)."""
        return cls(Components(parts, np.ones((len(parts), 1))), np.ones((1, 1)), np.zeros(1), link or Link())

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, places: Places) -> Self:
        return replace(
            self, loadings=self.loadings[:, places], offset=self.offset[places], link=self.link[places]
        )

    def behind(self, gates: tuple[Gate, ...]) -> Self:
        return replace(self, components=replace(self.components, gates=gates))

    @property
    def shared(self) -> bool:
        return self.components.sharing > 1

    def __call__(self, Z: Matrix) -> Matrix:
        return self.link(self.latent(Z))

    def latent(self, Z: Matrix) -> Matrix:
        return self.mix(self.components(Z))

    def mix(self, components: Matrix) -> Matrix:
        """Return the latent values where the components have these."""
        latent = components @ self.loadings
        latent += self.offset
        return latent

    def gradients(self, Z: Matrix) -> Matrix:
        """Return the gradients of the only output, shape (M, d)."""
        [loadings] = self.loadings.T
        gradients = self.components.gradients(Z, loadings)
        return gradients if self.link.plain else gradients * self.link.slope(self.latent(Z))
