"""Picking arrivals in four stages: detect, track, time and check. `stages.py` runs them."""

# A model's times are taken to be right to this share.
MODEL_MARGIN = 0.15
