"""The manual way from a dataset to a fit: the published loop."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rotdash.core.lazy import Lazy
from rotdash.core.notes import Kind, Note
from rotdash.core.words import counted
from rotdash.data.dataset import Dataset
from rotdash.fitted.findings import examine
from rotdash.fitted.fit import Fit
from rotdash.fitted.history import Step, expansion
from rotdash.fitted.validation import Validation
from rotdash.models.link import Link
from rotdash.models.model import Model
from rotdash.rotation.loop import rotate
from rotdash.rotation.settings import Settings
from rotdash.rotation.validation import validate


def fit_manually(data: Dataset, settings: Settings, *, diagnose: bool = True) -> Fit:
    return assemble(data, settings, list(rotate(data, settings, diagnose=diagnose)))


def assemble(
    data: Dataset, settings: Settings, steps: Sequence[Step], validation: Validation | None = None
) -> Fit:
    """Return the fit of the last step. Without a `validation`, it makes one when first asked."""
    last, index = expansion(steps[-1]), steps[-1].index
    terms = f"{np.count_nonzero(last.coefficients):,} of {len(last.basis):,} terms"
    description = (
        f"Order {last.basis.order} with the {settings.penalty.label} penalty: "
        f"{terms} after {counted(index, 'rotation')}."
    )

    def validated() -> Validation:
        found = validation or validate(data, settings)
        # The folds may rotate for longer than the fit did, and then there is no earlier rotation to offer.
        return replace(found, better=None) if found.better and found.better[0] >= index else found

    fit = Fit.of(data, Model.of(last, link=Link(*data.bounds[:, 0])), Lazy(validated), description, steps)
    refit = partial(fit_manually, settings=replace(settings, order=last.basis.order), diagnose=False)
    vanished = not data.single().constant_output and not last.coefficients[1:].any()
    notes = (Note(Kind.ZERO_COEFFICIENTS),) * vanished
    return replace(fit, notes=notes, findings=Lazy(partial(examine, fit, refit)))
