"""A run in words and files: headline figures, a diagnosis, a table, and the code that repeats it."""

import math

import numpy as np
import pandas as pd

from rotdash.chaos.families import FAMILIES
from rotdash.core.types import Record
from rotdash.core.words import counted
from rotdash.dashboard.parts.choices import subject
from rotdash.dashboard.parts.python import script
from rotdash.dashboard.parts.values import brief, show
from rotdash.dashboard.plots.readings import UNCHANGED, times
from rotdash.dashboard.trial.advice import why_little_gain
from rotdash.dashboard.trial.run import Run
from rotdash.problems.own import OwnProblem
from rotdash.rotation.validation import clearly_better
from rotdash.studies.trial import Trial


def caption(trial: Trial) -> str:
    order = trial.settings.order or trial.problem.order
    N = math.comb(trial.problem.dim + order, order)
    turning = ", rotating the inputs until few terms matter" * bool(trial.settings.rotations)
    return f"Fitting {N:,} polynomial terms to {trial.M:,} runs of {subject(trial.problem)}{turning}."


def headline(run: Run | None, index: int) -> list[tuple[str, str]]:
    """Return (value, caption) pairs for the rotation on show."""
    if run is None or not run.figures:
        return [
            ("–", "relative error"),
            ("–", "against unrotated ℓ1"),
            ("–", "terms matter"),
            ("–", "to fit"),
        ]
    figures, N = run.figures[index], len(run.trace.frames[0].step.coefficients)
    ratio = (run.trace.baseline or np.nan) / max(figures["relative_error"], 1e-300)
    return [
        (brief(figures["relative_error"]), "relative error"),
        (times(ratio if ratio >= 1 else 1 / ratio), f"{'above' if ratio < 1 else 'below'} unrotated ℓ1"),
        (f"{figures['terms']:,} of {N:,}", f"terms matter at rotation {index}"),
        (f"{run.seconds:.2f} s" if run.seconds < 10 else f"{run.seconds:.0f} s", "to fit"),
    ]


def better_rotation(run: Run) -> int | None:
    """Return an earlier rotation that is clearly better than the last."""
    return clearly_better([figures["error_over_std"] for figures in run.figures])


def diagnosis(run: Run, index: int = -1) -> str:
    """Return what a finished run shows up to this rotation, in the figures that the headline has."""
    so_far = run.figures[: index % len(run.figures) + 1]
    finding, better = _finding(run, so_far), better_rotation(run)
    if better is None:
        return finding
    gain = run.figures[-1]["relative_error"] / max(run.figures[better]["relative_error"], 1e-300)
    return f"{finding} Rotation {better} is {times(gain)} better than the last."


def _finding(run: Run, so_far: tuple[Record, ...]) -> str:
    first, last, step = so_far[0], so_far[-1], run.trace.frames[len(so_far) - 1].step
    left, poor = np.count_nonzero(step.coefficients[1:]), not last["error_over_std"] <= 0.05
    if left == 0 or (left == 1 and poor):
        which = " but one" * bool(left) + ", the constant aside" * bool(step.coefficients[0])
        return (
            f"Every coefficient is zero{which}: λ is too large{'' if step.converged else ', or ρ too small'}."
        )
    if last["terms"] > run.trial.M and last["nonzero"] > 2 * run.trial.M and poor and not step.converged:
        return "The solves reached their step cap before the fit became sparse: raise λ, or lower ρ."
    before, after = first["relative_error"], last["relative_error"]
    change = f"from {brief(before)} to {brief(after)}"
    if len(so_far) == len(run.figures) and not last["error_over_std"] <= 0.5:
        return "The fit explains little of how the output varies: it needs more runs (M), or another λ or ρ."
    if len(so_far) == 1:
        finding = f"Without rotation, {counted(last['terms'], 'term')} matter{'s' * (last['terms'] == 1)}"
    elif before >= UNCHANGED * after:
        finding = f"Rotating cut the error {change}"
        if run.trace.baseline is not None and after > run.trace.baseline:
            finding += ", still above unrotated ℓ1"
        elif first["terms"] != last["terms"]:
            finding += f", and the terms that matter went from {first['terms']:,} to {last['terms']:,}"
    else:
        harm = after > UNCHANGED * before
        finding = f"Rotating raised the error {change}" if harm else "Rotating changed little"
    why = why_little_gain(run) if len(so_far) == len(run.figures) else ""
    return f"{finding}. {why}".rstrip()


def describe(trial: Trial) -> dict[str, str]:
    """Return the settings that tell pinned runs apart."""
    settings = trial.settings
    own = isinstance(trial.problem, OwnProblem)
    switches = ("early_stop", "warm_start", "l1_start", "center")
    more = [f"order {settings.order}", f"{settings.rotations} rotations", f"step cap {settings.max_iter}"]
    more += [
        f"{name} {show(value)}"
        for name, value in (("shape", settings.shape), ("noise", trial.noise))
        if value
    ]
    more += [name.replace("_", " ") for name in switches if getattr(settings, name)]
    return {
        "Problem": trial.problem.name + ("" if own else f", {FAMILIES[trial.problem.basis].label}"),
        "Penalty": settings.penalty.label,
        "λ": show(settings.lam),
        "ρ": show(settings.rho),
        "M": str(trial.M),
        "Seed": str(trial.seed),
        "More": ", ".join(more),
    }


def table(run: Run | None) -> pd.DataFrame:
    """Return a row for each rotation, with the settings, the figures and the singular values."""
    rows = [
        {
            "problem": run.trial.problem.name,
            "basis": run.trial.problem.basis,
            "M": run.trial.M,
            "seed": run.trial.seed,
            "noise": run.trial.noise,
            **vars(run.trial.settings),
            "regularizer": run.trial.settings.penalty.name,
            **figures,
            "unrotated_l1_error": run.trace.baseline,
            **{f"singular_value_{k + 1}": value for k, value in enumerate(frame.step.singular_values)},
        }
        for figures, frame in zip(run.figures, run.trace.frames, strict=True)
    ] if run else []  # fmt: skip
    return pd.DataFrame(rows)


def snippet(trial: Trial) -> str:
    """Return Python that repeats the run to the last digit."""
    problem, noise = trial.problem, f", noise={trial.noise!r}" if trial.noise else ""
    if isinstance(problem, OwnProblem):
        first, inputs, basis = f"# problem is your own {problem.name!r}.", ", inputs=problem.laws", None
    else:
        first = f'problem = rd.problem("{problem.name}", basis="{problem.basis}")'
        inputs, basis = "", problem.basis
    sample = f"X, u = problem.sample({trial.M}, seed={trial.seed}{noise})"
    fit = f"{first}\n{sample}\nmodel = rd.fit(\n    X, u{inputs},"
    return script(fit, {"basis": basis, **vars(trial.settings)}, "print(problem.error(model.predict))")
