"""The choice between the automatic fit and the manual method, and the latter's settings."""

from dataclasses import replace
from typing import Any

import numpy as np
import panel as pn
import param

from rotdash.core.arrays import spread
from rotdash.dashboard.parts import widgets
from rotdash.dashboard.parts.choices import PENALTY_NAMES
from rotdash.data.dataset import Dataset
from rotdash.rotation.settings import Settings, default_order
from rotdash.studies.presets import rounded

_ANY = (1e-300, 1e300)


class Method(param.Parameterized):
    method = param.Selector(
        objects={"Automatic": "auto", "Manual": "manual"}, doc="Automatic needs no settings."
    )
    regularizer = param.Selector(
        objects=PENALTY_NAMES, default="l1-l2", label="Penalty", doc="What pushes coefficients to zero."
    )
    order = param.Integer(3, bounds=(1, 12), doc="The total degree.")
    rotations = param.Integer(9, bounds=(0, 50), doc="At most.")
    lam = param.Number(1.0, bounds=_ANY, label="λ", doc="The penalty's weight.")
    rho = param.Number(1.0, bounds=_ANY, label="ρ", doc="ADMM shrinks by λ/ρ.")

    def __init__(self) -> None:
        super().__init__()
        self._sizes: tuple[int, int, float] | None = None
        self.param.watch(lambda _: self._suggest_pair(), "regularizer")

    def suit(self, data: Dataset, output: int) -> None:
        """Load the defaults for these runs. A changed distribution leaves the settings as they are."""
        u = data.Y[:, output]
        sizes = int(np.isfinite(u).sum()), len(data.varying), float(spread(u)) or 1.0
        if sizes != self._sizes:
            self._sizes, self.order = sizes, default_order(*sizes[:2])
            self._suggest_pair()

    def _suggest_pair(self) -> None:
        lam, rho, _ = Settings(regularizer=self.regularizer).parameters(
            self._sizes[2] if self._sizes else 1.0
        )
        self.param.update(lam=rounded(lam), rho=rounded(rho))

    def settings(self, data: Dataset | None) -> Settings:
        """Return the settings. While the runs are still being prepared, the fields may not suit them."""
        plain = Settings(regularizer=self.regularizer, rotations=self.rotations, center=True)
        if data is None:
            return plain
        return replace(plain, order=self.order, lam=self.lam, rho=self.rho, l1_start=plain.starts_on_l1)

    def controls(self) -> list[Any]:
        def pair(*names: str) -> pn.Row:
            fields = (widgets.field(self.param[name], styles={"min-width": "0"}) for name in names)
            return pn.Row(*fields, styles={"gap": "10px"}, sizing_mode="stretch_width")

        return [widgets.select(self.param.regularizer), pair("order", "rotations"), pair("lam", "rho")]
