"""Rays bent to their least time through gradients, dipping beds, folds and lateral change."""
