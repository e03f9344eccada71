"""A run in words and files: headline figures, a diagnosis, a table, and the code that repeats it."""

import io

import numpy as np
import pandas as pd

from rotdash.chaos.families import FAMILIES
from rotdash.dashboard.parts.values import brief, show
from rotdash.dashboard.trial.run import Run
from rotdash.studies.presets import rounded
from rotdash.studies.trial import Trial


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
    gain = (run.trace.baseline or np.nan) / max(figures["relative_error"], 1e-300)
    return [
        (brief(figures["relative_error"]), f"error; {brief(figures['error_over_std'])} of std(u)"),
        (_times(gain if gain >= 1 else 1 / gain), f"{'above' if gain < 1 else 'below'} unrotated ℓ1"),
        (f"{figures['terms']:,} of {N:,}", f"terms matter at rotation {index}"),
        (f"{run.seconds:.2f} s" if run.seconds < 10 else f"{run.seconds:.0f} s", "to fit"),
    ]


def _times(factor: float) -> str:
    if not np.isfinite(factor):
        return "–"
    return (
        f"{factor:.1f}×"
        if factor < 10
        else f"{rounded(factor):,.0f}×"
        if factor < 1e9
        else f"{brief(factor)}×"
    )


def diagnosis(run: Run) -> str:
    """Return one sentence on what a finished run shows."""
    first, last, step = run.figures[0], run.figures[-1], run.trace.frames[-1].step
    M, left = run.trial.M, np.count_nonzero(step.coefficients[1:])
    capped = sum(not figures["converged"] for figures in run.figures)
    if left == 0 or (left == 1 and last["error_over_std"] > 0.05):
        which = "Every coefficient is zero" + ", the constant aside" * bool(step.coefficients[0])
        which = "Every coefficient is zero but one" if left else which
        return f"{which}: λ is too large{'' if step.converged else ', or ρ too small'}."
    if last["nonzero"] > 2 * M and last["error_over_std"] > 0.05 and not step.converged:
        return "The solves reached their step cap before the fit became sparse: raise λ, or lower ρ."
    gain = first["relative_error"] / max(last["relative_error"], 1e-300)
    if not last["error_over_std"] <= 0.5:
        finding = "The fit explains little of the output: it needs more samples, or another λ or ρ"
    elif len(run.figures) == 1:
        finding = f"Without rotation, {last['terms']:,} terms matter"
    elif gain >= 1.5:
        terms = f"the terms that matter went from {first['terms']:,} to {last['terms']:,}"
        finding = f"Rotating cut the error {_times(gain)}, and {terms}"
    else:
        finding = f"Rotating {'gained little' if gain > 0.9 else 'made the fit worse'} here"
    if not capped:
        return f"{finding}; every solve converged."
    solves = "the solves" if capped == len(run.figures) else f"{capped} of {len(run.figures)} solves"
    return f"{finding}; {solves} reached their step cap, as is usual with a small λ."


def describe(trial: Trial) -> dict[str, str]:
    """Return the settings that tell pinned runs apart."""
    settings = trial.settings
    switches = ("early_stop", "warm_start", "l1_start", "center")
    more = [f"order {settings.order}", f"{settings.rotations} rotations", f"step cap {settings.max_iter}"]
    more += [
        f"{name} {show(value)}"
        for name, value in (("shape", settings.shape), ("noise", trial.noise))
        if value
    ]
    more += [name.replace("_", " ") for name in switches if getattr(settings, name)]
    return {
        "Problem": f"{trial.problem.name}, {FAMILIES[trial.problem.basis].label}",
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
            **figures,
            "unrotated_l1_error": run.trace.baseline,
            **{f"singular_value_{k + 1}": value for k, value in enumerate(frame.step.singular_values)},
        }
        for figures, frame in zip(run.figures, run.trace.frames, strict=True)
    ] if run else []  # fmt: skip
    return pd.DataFrame(rows)


def csv_file(run: Run | None) -> io.StringIO:
    return io.StringIO(table(run).to_csv(index=False))


def snippet(trial: Trial) -> str:
    """Return Python that repeats the run to the last digit."""
    noise = f", noise={trial.noise!r}" if trial.noise else ""
    options = {"basis": trial.problem.basis, **vars(trial.settings)}
    pairs = [f"{name}={value!r}" for name, value in options.items() if value is not None]
    lines = "".join(f"    {', '.join(pairs[k : k + 5])},\n" for k in range(0, len(pairs), 5))
    return (
        "import rotdash as rd\n\n"
        f"problem = rd.problem({trial.problem.name!r}, basis={trial.problem.basis!r})\n"
        f"X, u = problem.sample({trial.M}, seed={trial.seed}{noise})\n"
        f"model = rd.fit(\n    X, u,\n{lines})\n"
        "print(problem.error(model.predict))\n"
    ).replace("'", '"')
