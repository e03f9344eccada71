"""The published figures, and the verdict on their claims."""
