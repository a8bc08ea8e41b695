"""Sizes past which input is refused before memory is taken. All are far above real use."""

LINE_LENGTH = 1_000_000
COLUMNS = 2_000
LAYERS = 10_000
FITTED_LAYERS = 1_000
SAMPLES = 10_000_000
RANGE_LENGTH = 1_000_000
RAYS = 20_000_000
GRID_CELLS = 1_000_000
