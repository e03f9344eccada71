"""Many trials at once: studies, tuning and presets."""
