"""The automatic fit: a few candidate models, stacked by cross-validation. See docs/automatic-fit.md."""
