"""The method's settings, checked, and the rules for those that are left out."""

import math
from dataclasses import dataclass

from rotdash.chaos.basis import MAX_ORDER
from rotdash.core.checks import positive, whole
from rotdash.sparse.penalties import Penalty, Regularizer, as_penalty
from rotdash.sparse.solve import MAX_STEPS, RESOLUTION, SHAPE, default_rho

MAX_ROTATIONS = 1000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword arguments of `fit` and `iterate`, other than the inputs' distributions."""

    order: int | None = None
    regularizer: Regularizer = "l1-l2"
    lam: float | None = None
    rho: float | None = None
    shape: float | None = None
    rotations: int = 9
    early_stop: bool = True
    max_iter: int = 1000
    tol: float = 1e-6
    center: bool | None = None
    warm_start: bool = True
    l1_start: bool | None = None

    def __post_init__(self) -> None:
        as_penalty(self.regularizer)
        if self.order is not None:
            whole("order", self.order, 1, MAX_ORDER)
        for name in ("lam", "rho", "shape"):
            if getattr(self, name) is not None:
                positive(name, getattr(self, name))
        whole("rotations", self.rotations, 0, MAX_ROTATIONS)
        whole("max_iter", self.max_iter, 1, MAX_STEPS)
        positive("tol", self.tol, or_zero=True)
        for name in ("early_stop", "center", "warm_start", "l1_start"):
            if getattr(self, name) not in (True, False, None):
                raise ValueError(f"{name} must be True or False, not {getattr(self, name)!r}")

    @property
    def penalty(self) -> Penalty:
        return as_penalty(self.regularizer)

    @property
    def centred(self) -> bool:
        return self.lam is None if self.center is None else self.center

    @property
    def starts_on_l1(self) -> bool:
        return self.penalty.needs_l1_start and self.rho is None if self.l1_start is None else self.l1_start

    def parameters(self, std: float, unit: float = 1.0) -> tuple[float, float, float]:
        """Return λ, ρ and the shape for u/unit, where u has standard deviation `std`."""
        std /= unit
        shape = SHAPE * std if self.shape is None else self.shape / unit
        lam = self.penalty.weight(RESOLUTION / 10 * std, shape, std) if self.lam is None else self.lam
        # After an ℓ1 start the support is known, so the prox can keep much smaller coefficients.
        finer = 50 if self.starts_on_l1 else 1
        return lam, self.rho or default_rho(self.penalty, lam, std, shape, finer), shape


def default_order(rows: int, dim: int) -> int:
    """Return order 3 where the rows can support it, less where not, and more where rows abound.

    The limits are conventions: up to order 3, at most 8 terms a row for the sparse solve; above it, at least
    4 rows a term; and a bound on the work of the factorisation.
    """

    def fits(order: int) -> bool:
        terms = math.comb(dim + order, order)
        if order <= 3:
            return terms <= min(8 * rows, 6000) and terms * rows * min(terms, rows) <= 3e10
        return terms <= min(rows / 4, 500) and terms * terms * rows <= 5e9

    return max((order for order in range(2, 9) if fits(order)), default=1)
