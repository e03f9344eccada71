"""Why a run fell short, from its own figures, and what to try."""

from dataclasses import replace

import numpy as np

from rotdash.dashboard.plots.readings import UNCHANGED, gradient_shares, share, times
from rotdash.dashboard.serving.cache import CACHE
from rotdash.dashboard.serving.pool import Job
from rotdash.dashboard.trial.run import Run
from rotdash.studies.presets import preset

ACCURATE = 1e-3
"""An error below this fraction of std(u) needs no excuse."""
WORTHWHILE = 2.0
"""A change gains little unless it divides the error by this."""
ALIKE = 0.95
"""A coherence above this leaves two terms almost the same at the runs."""
ALIGNED = 0.98
"""A direction whose cosine with an input is above this is within 12° of it."""
MOST_STEPS = 100_000


def why_little_gain(run: Run) -> str:
    """Return why rotation gained little or did harm, and what to try; nothing if it paid."""
    first, last = run.trace.frames[0], run.trace.frames[-1]
    if first is last or first.error >= WORTHWHILE * last.error:
        return ""
    if run.figures[-1]["error_over_std"] <= ACCURATE:
        return "The fit was accurate without it."
    strongest, needed = gradient_shares(last.step)
    before, after = first.step.coherence, last.step.coherence
    holds = f"direction holds {share(strongest)} of the gradient"
    coherence = f"coherence moved from {before:.2f} to {after:.2f}"
    more = "more runs (M)"
    if strongest < 0.5:
        return (
            f"No direction stands out: the strongest {holds}, and it takes {needed} to hold nearly all; "
            f"{coherence}. Try {more}, or no rotation."
        )
    if after > ALIKE:
        harm = last.error > UNCHANGED * first.error
        return (
            f"One {holds}, but {coherence}: the runs can hardly tell some terms apart. "
            f"Try a lower order{', no rotation' * harm} or {more}."
        )
    if np.abs(last.step.rotation[0]).max() > ALIGNED:
        return (
            f"One {holds}, but it is nearly one of the inputs already, so there is little to rotate; "
            f"{coherence}. Try {more}."
        )
    # Slopes add as squares, so the other directions can cause a relative error of about this root.
    if np.sqrt(1 - strongest) >= run.figures[-1]["error_over_std"]:
        return (
            f"One {holds}, but the rest lies in other directions, needs many terms, and is enough to "
            f"cause this error; {coherence}. Try {more}."
        )
    return (
        f"One {holds} and {coherence}, so the direction is clear, but the fit misses the curve along it. "
        f"Try a smaller λ, a higher order or {more}."
    )


def may_need_steps(run: Run) -> bool:
    """Whether the last solve stopped at its cap while still moving by over a hundredth of the error.

    An accurate fit at its preset's cap is not worth the trial.
    """
    step, error = run.trace.frames[-1].step, run.figures[-1]["error_over_std"]
    problem, settings = run.trial.problem, run.trial.settings
    if step.converged or settings.max_iter >= MOST_STEPS or not step.residuals[-1].max() > error / 100:
        return False
    return bool(
        error > ACCURATE or settings.max_iter < preset(problem, None, settings.regularizer)["max_iter"]
    )


def try_more_steps(run: Run, job: Job) -> None:
    """Repeat the run with a higher step cap, and publish a sentence if that is clearly more accurate."""
    cap = run.trial.settings.max_iter
    steps = min(max(3 * cap, 1000), MOST_STEPS)
    longer = replace(run.trial, settings=replace(run.trial.settings, max_iter=steps))
    gain = run.trace.frames[-1].error / max(CACHE.fetch(("longer", longer), longer.final_error), 1e-300)
    if gain >= WORTHWHILE:
        job.publish(
            f"The step cap of {cap:,} cost accuracy: {steps:,} makes the error {times(gain)} smaller."
        )
