"""An answer in three sentences: how far to trust it, what comes out, and what drives it."""

from collections import Counter

import numpy as np

from rotdash.core.words import counted
from rotdash.fitted.validation import UNPROVEN
from rotdash.report.answer import Answer
from rotdash.report.estimate import rough_percent

_NAMED = 3
"""A sentence names so many inputs or outputs at most."""
_NOTABLE = 0.05
"""By convention, an input with a smaller share of the variance is no finding."""


def findings(answer: Answer) -> list[str]:
    return [f"{part(answer)}." for part in (_trust, _outcome, _drivers)]


def _and(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _trust(answer: Answer) -> str:
    fit, said = answer.fit, answer.verdict.removesuffix(".")
    if len(answer) > 1:
        worst = f"{rough_percent(fit.errors.max())}, for {answer.outputs[fit.errors.argmax()]}"
        said = (
            "The surrogate is unproven, as the design of the runs cannot show its error"
            if answer.grade == UNPROVEN
            else f"The fit is good for {fit.grades.count('good'):,} of {len(fit):,} outputs, "
            f"and the largest relative RMSE is {worst}"
        )
    count = len(answer.below_the_verdict)
    return said + f", but see the {counted(count, 'warning').removeprefix('1 ')} below" * bool(count)


def _outcome(answer: Answer) -> str:
    if len(answer) > 1 and answer.within_all:
        return f"{_moments(answer)}; the chance of meeting all the limits is {answer.within_all}"
    return _moments(answer)


def _moments(answer: Answer) -> str:
    def moments(j: int) -> tuple[str, ...]:
        return tuple(str(figure) for figure in answer.figures(j, ()).values())

    if len(answer) == 1:
        chances = (f"; the {name[0].lower()}{name[1:]} is {p}" for name, p in answer.chances().items())
        return _one_outcome(answer) + "".join(chances)
    if answer.is_curve:
        low, high, widest = (
            int(j) for j in (answer.mean[0].argmin(), answer.mean[0].argmax(), answer.leading)
        )
        return (
            f"Along the curve the mean lies between {moments(low)[0]} and {moments(high)[0]}, and the "
            f"standard deviation is largest at {answer.outputs[widest]}, where it is {moments(widest)[1]}"
        )
    shown = [f"{' ± '.join(moments(j))} for {name}" for j, name in enumerate(answer.outputs[:_NAMED])]
    rest = f", with {len(answer) - _NAMED:,} more below" * (len(answer) > _NAMED)
    return f"The mean ± standard deviation is {_and(shown)}{rest}"


def _one_outcome(answer: Answer) -> str:
    mean, std, low, high = answer.figures(levels=(0.05, 0.95)).values()
    if answer.fit.data.binary[0]:
        return f"The probability that {answer.subject} is 1 is {mean.whole}"
    if not std.value:
        return f"{answer.subject} is always {mean}"
    return (
        f"{answer.subject} has a mean of {mean} and a standard deviation of {std}, "
        f"and lies between {low} and {high} nine times in ten"
    )


def _drivers(answer: Answer) -> str:
    varying, names = answer.statistics.std > 0, answer.fit.space.names
    if not varying.any():
        return "No input has any effect"
    if len(answer) > 1 and not answer.is_curve:
        leaders = Counter(np.nan_to_num(answer.indices["total"][0, varying]).argmax(axis=1).tolist())
        tally = [f"{names[i]} for {counted(n, 'output')}" for i, n in leaders.most_common(_NAMED)]
        return f"The strongest input is {_and(tally)}"
    shares = [(e.name, e.total.value if e.shapley is None else e.shapley) for e in answer.strongest[:_NAMED]]
    named = [f"{name} ({share:.0%})" for k, (name, share) in enumerate(shares) if not k or share >= _NOTABLE]
    measure = "Shapley effect" if answer.dependent else "total Sobol index"
    along = " over the whole curve" * answer.is_curve
    return f"By {measure}{along}, the variance comes most from {_and(named)}"
