"""SEG-Y, and SU, which is its traces alone."""
