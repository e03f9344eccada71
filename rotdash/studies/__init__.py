"""Many trials at once: studies, tuning, presets and the published results."""
