"""Find what explains the held-out errors of one output: the order of the rows, a column, or a place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from rotdash.core.arrays import first_of_each
from rotdash.core.notes import Kind, Note
from rotdash.core.types import Vector
from rotdash.data import causes
from rotdash.data.causes import Candidate, Explanation, Mask, normal_scores
from rotdash.data.dataset import Dataset
from rotdash.fitted.fit import Fit

_FEWEST_RUNS = 15
_MOST_RUNS = 2000
"""More would cost time, and show only what is too small to matter."""
_CHANCE = 1e-3
"""Of a false alarm, for the order and for the columns, each by the errors and by their pattern."""
_MOST_INDEPENDENT = 100
"""The errors of more outputs than this mostly repeat their neighbours'. It is a convention."""
_SHARE = 0.2
"""A cause explains at least this share of the squared errors: a convention."""
_MATTERS = 0.01
"""And an RMS of this many standard deviations of the output, which is a tenth of a good fit's error."""
_LARGER, _LARGE = 3.0, 0.05
"""A cause of the errors' size makes them so many times larger, and so many standard deviations at least."""
_JUMP, _BESIDE = 0.2, 5
"""A step that the fit follows must be so many standard deviations high, with so many runs on either side."""
_LEADING = 5
"""A change in an input's effect is looked for in so many inputs, those most correlated with the output."""


@dataclass(frozen=True, eq=False)
class Errors:
    """One run of each group, since the errors within a group are no separate evidence."""

    whole: Dataset
    data: Dataset
    predicted: Vector
    misses: Vector
    """Each run less its prediction, over the output's standard deviation."""

    @classmethod
    def of(cls, fit: Fit) -> "Errors":
        whole, predicted = held_out(fit)
        shuffled = np.random.default_rng(0).permutation(len(whole))
        runs = np.sort(shuffled[first_of_each(whole.groups[shuffled])][:_MOST_RUNS])
        misses = np.nan_to_num((whole.u - predicted) / (whole.spread or np.inf)).clip(-1e6, 1e6)
        return cls(whole, whole.subset(runs), predicted[runs], misses[runs])


def held_out(fit: Fit) -> tuple[Dataset, Vector]:
    """Return the runs that have a value of the only output, and each one's prediction by the others."""
    validation = fit.validation
    data = validation.data.with_values()
    predicted = validation.link(validation.latent)[validation.data.valued, 0]
    # A large table has runs that were never held out. Among so many, the fit follows no single one.
    if (never := np.isnan(predicted)).any():
        predicted[never] = fit.predict(data.X[never])[:, 0]
    return data, predicted


def outside_causes(fit: Fit) -> list[Note]:
    """Name what the errors follow although the fit cannot see it: a column, or else the order of the rows."""
    errors = Errors.of(fit)
    data = errors.data
    if len(data) < _FEWEST_RUNS:
        return []
    if np.sqrt(np.mean(errors.misses**2)) < _MATTERS:
        return _absorbed_step(fit, errors)
    columns = [
        column for column in data.passed_over if column.source != "result" or not _parts(column, data.u)
    ]
    candidates = [(column, _CHANCE / len(columns)) for column in columns]
    # A fit leans towards the mean, so its errors follow the order of a table that is sorted by the output.
    candidates += [(causes.order_of(data.rows), _CHANCE)] * (not causes.is_sorted(data.u))
    found = [each for candidate, level in candidates if (each := _cause(errors, candidate, level))]
    if not found:
        return _absorbed_step(fit, errors)
    # A version column explains as much as the order, and says more.
    _, how, best = max(found, key=lambda each: each[0] * (1.25 if each[2].candidate.source != "order" else 1))
    whole, candidate = errors.whole, best.candidate
    inside = best.members
    every = next((c for c in whole.passed_over if c.name == candidate.name), causes.order_of(whole.rows))
    members = best.holds(every.values)
    size = errors.misses[inside].mean() - errors.misses[~inside].mean()
    if how == "drift":
        size = np.polyfit(candidate.values, errors.misses, 1)[0] * np.ptp(candidate.values)
    chance = best.chance * (1 if candidate.source == "order" else len(columns))
    values = {"how": how, "size": size * whole.spread, "ranges": [best.ends], "chance": float(chance)}
    if candidate.source == "order":
        return [Note.of(Kind.ROW_ORDER, (), whole.rows[members], **values)]
    return [Note.of(Kind.PASSED_OVER, [candidate.name], whole.rows[members], **values)]


def among(notes: Sequence[Note], outputs: int) -> tuple[Note, ...]:
    """Drop the outside causes that so many outputs would show by chance, unless one output confirms them."""
    level = _CHANCE / min(outputs, _MOST_INDEPENDENT)
    confirmed = {(note.kind, note.inputs) for note in notes if note.values.get("chance", 0) < level}
    return tuple(note for note in notes if (note.kind, note.inputs) in confirmed)


def _absorbed_step(fit: Fit, errors: Errors) -> list[Note]:
    """In a table that is sorted by an input, the fit takes a step in the order for a jump in that input.

    So look for a jump in that input's partial residuals: its mean effect plus the errors.
    """
    data = errors.data
    count = len(data)
    if data.binary[0]:  # which can only jump
        return []
    for i, x in enumerate(data.X.T):
        steps = np.diff(x)
        if min(np.sum(steps > 0), np.sum(steps < 0)) or np.count_nonzero(steps) < count / 2 or count < 30:
            continue
        points = np.repeat(data.X[None, :: -(-count // 8)], count, axis=0)
        points[..., i] = x[:, None]
        effect = fit.predict(points.reshape(-1, points.shape[-1])).reshape(count, -1).mean(axis=1)
        series = (effect - effect.mean()) / (errors.whole.spread or np.inf) + errors.misses
        scales = np.linspace(-1, 1, count), (x - x.mean()) / x.std()
        smooth = linalg.orth(np.hstack([np.vander(scale, 4) for scale in scales]))
        cuts = np.arange(_BESIDE, count - _BESIDE + 1)
        rest = series - smooth @ (series @ smooth)
        # Each cut's step, less what the smooth curves explain of it.
        lengths = count - cuts - np.sum(smooth[::-1].cumsum(axis=0)[::-1][cuts] ** 2, axis=1)
        sizes = rest[::-1].cumsum()[::-1][cuts] / lengths
        k = int(np.argmax(sizes**2 * lengths))
        share, cut, size = sizes[k] ** 2 * lengths[k] / (rest @ rest + 1e-300), cuts[k], sizes[k]
        abrupt = (series[cut] - series[cut - 1]) / (size or np.inf) > 0.7
        beyond_chance = causes.as_correlated(share, count - smooth.shape[1]) * len(cuts) < _CHANCE / 10
        if beyond_chance and share > 2 * _SHARE and abs(size) > _JUMP and abrupt:
            values = {
                "how": "step",
                "size": size * errors.whole.spread,
                "ranges": [[int(data.rows[cut]), None]],
            }
            rows = errors.whole.rows[errors.whole.rows >= data.rows[cut]]
            return [Note.of(Kind.ROW_ORDER, [data.inputs[i].name], rows, **values)]
    return []


def _parts(result: Candidate, u: Vector) -> bool:
    """Whether a result stands apart just where the output is highest or lowest, as the output itself does."""
    return bool(np.count_nonzero(np.diff(result.values[u.argsort()])) < 2)


def _cause(errors: Errors, candidate: Candidate, level: float) -> tuple[float, str, Explanation] | None:
    """Return the share of the squared errors that a candidate explains, in which way, and where."""
    misses, total = errors.misses - errors.misses.mean(), np.var(errors.misses)

    def share(term: Vector) -> float:
        term = term - term.mean()
        return float((term @ misses) ** 2 / (term @ term + 1e-300) / len(misses) / total)

    def enough(part: float, least: float = _SHARE) -> bool:
        return part > least and part * total > _MATTERS**2

    if not total:
        return None
    slopes = _leading(errors)
    if (found := _lesser(causes.explain(normal_scores(misses), candidate))).chance < level:
        step, drift = (
            share(found.members.astype(float)),
            0 if candidate.unordered else share(candidate.values),
        )
        # What follows the inputs also follows the fit's own error, as does the order of a sorted table.
        if enough(max(step, drift), 2 * _SHARE if _follows(slopes, errors, candidate) else _SHARE):
            return max(step, drift), "drift" if drift > step else "step", found
    # A change may leave the mean as it is, and alter an input's effect or the noise.
    for slope in slopes:
        found = _lesser(causes.explain(normal_scores(misses * slope), candidate))
        if found.chance < level / 2 / len(slopes):
            part = share((found.members - found.members.mean()) * slope)
            if enough(part) and not _follows(slopes, errors, candidate):
                return part, "slope", found
    found = causes.explain(normal_scores(np.abs(misses)), candidate)
    if found.chance < level / 2 and not _follows(slopes, errors, candidate):
        found = _lesser(found)
        small, large = sorted(np.sqrt(np.mean(misses[side] ** 2)) for side in (found.members, ~found.members))
        if large > max(_LARGER * small, _LARGE):
            return _SHARE, "noise", found
    return None


def _lesser(found: Explanation) -> Explanation:
    """Of two sides, take the later rows, or else that with fewer runs."""
    candidate, rest = found.candidate, found.candidate.values[~found.members]
    if not len(rest):
        return found
    if candidate.source == "order":
        turn = found.low == -np.inf
    else:
        one_sided = np.isinf([found.low, found.high]).any() or not np.ptp(rest)
        turn = one_sided and 2 * len(rest) < len(candidate.values)
    if not turn:
        return found
    low, high = (
        -np.inf if found.high == np.inf else rest.min(),
        np.inf if found.low == -np.inf else rest.max(),
    )
    return Explanation(candidate, found.chance, low, high)


def _leading(errors: Errors) -> list[Vector]:
    """Return the predictions and the leading inputs, as normal scores."""
    own = normal_scores(errors.predicted)
    Z = errors.data.Z - errors.data.Z.mean(axis=0)
    strength = np.abs(own @ Z) / (np.linalg.norm(Z, axis=0) + 1e-9)
    return [own, *(normal_scores(Z[:, i]) for i in np.argsort(-strength)[:_LEADING])]


def _follows(slopes: list[Vector], errors: Errors, candidate: Candidate) -> bool:
    """Whether the candidate goes with the inputs, or with how far out the runs lie."""
    Z = errors.data.Z
    radii = np.sum((Z - Z.mean(axis=0)) ** 2, axis=1)
    targets = [*slopes, normal_scores(radii), *map(normal_scores, Z.T[:50])]
    return any(causes.explain(target, candidate).chance < 0.01 / len(targets) for target in targets)


def uneven_errors(fit: Fit) -> list[Note]:
    """Say where a fit's errors lie, if a few runs that lie together hold most of them."""
    errors = Errors.of(fit)
    data, squares = errors.data, errors.misses**2
    if len(data) < _FEWEST_RUNS:
        return []
    # By convention, a fifth of the runs at most, and those that miss by more than the RMSE.
    worst: Mask = squares > max(np.quantile(squares, 0.8), squares.mean())
    if worst.sum() < 3:
        return []
    place = causes.locate(worst, causes.inputs_of(data.inputs, data.X))
    inside = np.all([part.members for part in place.parts], axis=0)
    if not place.parts or not inside.any() or inside.all():
        return []
    within, elsewhere = (np.sqrt(squares[side].mean()) for side in (inside, ~inside))
    if within < 2 * elsewhere:
        return []
    return [
        Note.of(
            Kind.UNEVEN_ERRORS,
            place.names,
            data.rows[worst & inside],
            **place.values,
            sizes=[float(within), float(elsewhere)],
        )
    ]
