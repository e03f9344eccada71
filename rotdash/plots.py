"""HoloViews plots of studies, the same on the Compare and Tune pages as in a notebook."""

from rotdash.studies.plots import coefficient_magnitudes, error_by_rotation, error_by_samples, tuning_map
from rotdash.studies.summary import coherence_table

__all__ = ["coefficient_magnitudes", "coherence_table", "error_by_rotation", "error_by_samples", "tuning_map"]
