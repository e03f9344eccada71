"""Shared components or a fit for each output, whichever predicts held-out runs better."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from rotdash.api.surrogate import Surrogate
from rotdash.api.surrogates import Surrogates
from rotdash.automatic.many.components import MAX_COMPONENTS
from rotdash.automatic.many.sharing import Sharing, findings, quickly
from rotdash.core.parallel import Done, in_parallel
from rotdash.core.types import Checkpoint, Indices, Vector
from rotdash.core.words import counted, percent
from rotdash.data.curve import positions
from rotdash.data.outputs import Outputs
from rotdash.fitted.findings import Findings
from rotdash.models.training import Progress
from rotdash.surrogate.many.blocks import Block, Own, Shared

MAX_OWN = 300
"""More outputs than this always share components."""
_FEWEST_SHARED = 5
_PROBES = 8
_ODD_ONES = 8
_TOO_UNLIKE = (
    f"The outputs need more than the {MAX_COMPONENTS} components that they may share, which counts in their "
    f"errors. Fit at most {MAX_OWN} at a time, and each can have a fit of its own."
)


def fit_outputs(
    outputs: Outputs, fit_one: Callable[..., Surrogate], checkpoint: Checkpoint, report: Progress
) -> Surrogates:
    """`fit_one` is the automatic fit of one output, with its checks."""
    along, count = positions(outputs.names, outputs.U), len(outputs.names)
    outputs = outputs if along is None else outputs.along_a_curve()

    def counting(start: float, end: float, what: str) -> Done:
        return lambda n, of: report(start + (end - start) * n / of, f"Fitted {n} of {of} {what}")

    def own(places: Indices, start: float) -> list[Own]:
        models = in_parallel(
            fit_one, outputs.data, places.tolist(), checkpoint, counting(start, 1, "outputs")
        )
        return list(map(Own, places[:, None], models))

    sharing, reason = _sharing(outputs, checkpoint, report)
    if sharing is None:
        return _assembled(outputs, along, own(np.arange(count), 0.05), f"A fit for each output.{reason}", {})
    sharing = sharing.refined(checkpoint, counting(0.1, 0.8, "leading components"))
    shared = sharing.block()
    apart = own(_odd_ones(outputs, shared, checkpoint), 0.8)
    words = f"{counted(len(shared.models), 'principal component')} that the outputs share"
    if apart:
        shared = sharing.block(without=[int(block.places[0]) for block in apart])
        words += f", and a fit of its own for {len(apart)} of them"
    found = findings(outputs, shared, checkpoint)
    doubts = [] if sharing.complete or np.median(shared.errors.error) < 0.05 else [_TOO_UNLIKE]
    report(1.0, "Done")
    return _assembled(outputs, along, [shared, *apart], f"{words}.{reason}", found, doubts)


def _sharing(outputs: Outputs, checkpoint: Checkpoint, report: Progress) -> tuple[Sharing | None, str]:
    """Return quick fits of the components if they are the better way, and why."""
    count, varying = len(outputs.names), np.flatnonzero(outputs.varies)
    if len(varying) < _FEWEST_SHARED and count <= MAX_OWN:
        return None, ""
    report(0.0, "Looking for components that the outputs share")
    if count > MAX_OWN:
        return Sharing.start(outputs, MAX_COMPONENTS, checkpoint), ""
    sharing = Sharing.start(outputs, len(varying) // 2 + 1, checkpoint)
    if 2 * len(sharing.models) > len(varying):
        return None, " A few shared components would lose too much of them."
    report(0.05, "Comparing the components with a fit for each output")
    probes = np.unique(varying[((np.arange(_PROBES) + 0.5) / _PROBES * len(varying)).astype(int)]).tolist()
    shared, alone = sharing.block(), in_parallel(quickly, outputs.data, probes, checkpoint)
    together = float(np.mean([shared.validation(j).error for j in probes]))
    apart = float(np.mean([chosen.validation.error for chosen in alone]))
    reason = f" In a trial, components erred by {percent(together)} and separate fits by {percent(apart)}."
    # A fit for each output must gain more, the more of them there are to wait for.
    return sharing if together <= apart * (1.1 + count / 200) + 2e-4 * count else None, reason


def _odd_ones(outputs: Outputs, shared: Shared, checkpoint: Checkpoint) -> Indices:
    """Return the few outputs, such as an unlike one beside a curve, that are far better fitted alone."""
    errors = shared.errors.error
    usual = np.median(errors[outputs.varies]) if outputs.varies.any() else 0.0
    worst = np.argsort(-errors)[:_ODD_ONES]
    odd = np.sort(worst[errors[worst] > max(8 * usual, 0.05)])
    alone = in_parallel(quickly, outputs.data, odd.tolist(), checkpoint)
    return odd[np.array([chosen.validation.error for chosen in alone]) < errors[odd] / 3]


def _assembled(
    outputs: Outputs,
    along: Vector | None,
    blocks: Sequence[Block],
    description: str,
    found: Mapping[int, Findings],
    doubts: Sequence[str] = (),
) -> Surrogates:
    points = outputs.points
    remarks = outputs.notes | {j: [*outputs.notes.get(j, ()), *item.notes] for j, item in found.items()}
    suspects = {row for item in found.values() for row in item.suspects}
    for block in blocks:
        if isinstance(block, Own):
            said_once = (*points.notes, block.model.validation.warning)
            remarks[int(block.places[0])] = [note for note in block.model.notes if note not in said_once]
            suspects.update(block.model.suspects)
    words, common = f"{description} {points.grouping}".strip(), (*points.notes, *doubts)
    return Surrogates(outputs.names, along, words, tuple(sorted(suspects)), tuple(blocks), common, remarks)
