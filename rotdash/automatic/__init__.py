"""The automatic fit: a few candidate models, blended by cross-validation. See docs/automatic-fit.md."""
