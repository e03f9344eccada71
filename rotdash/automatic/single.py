"""The automatic fit of one output, with its checks."""

from dataclasses import replace

from rotdash.automatic.classification import classify
from rotdash.automatic.selection import select
from rotdash.core.lazy import Lazy
from rotdash.core.progress import report, stage
from rotdash.data.dataset import Dataset
from rotdash.fitted.findings import examine
from rotdash.fitted.fit import Fit


def fit_single(data: Dataset) -> Fit:
    fit = classify(data) if data.binary[0] else select(data)
    with stage(0.95, 0.95, "Checking the runs that stand out"):
        findings = examine(fit, select)
    report(1.0, "Done")
    return replace(fit, findings=Lazy.of(findings))
