"""Sizes past which input is refused before memory is taken. All are far above real use."""

LINE_LENGTH = 1_000_000
COLUMNS = 2_000
LAYERS = 10_000
NODES = 2_000
FITTED_LAYERS = 1_000
SAMPLES = 10_000_000
GATHER_SAMPLES = 250_000_000  # 1 GB, and a filter needs a few times that
RANGE_LENGTH = 1_000_000
RAYS = 20_000_000
GRID_CELLS = 1_000_000
WAVE_NODES = 600_000  # whose factors take about 3 GB
MODELLED_FREQUENCIES = 2_000
MODELLED_VALUES = 100_000_000  # traces times frequencies
FITTED_FREQUENCIES = 500
EXPORTED_NODES = 20_000_000
PAGES = 400  # each of which takes about 5 MB until the PDF is closed
TEXT_COLUMN = 100_000_000
TEXT_BLOCKS = 10_000
EXTRA_TRACE_HEADERS = 1_000
SEG2_STRINGS = 1_000_000
FIBRE_SAMPLES = 1_000_000_000
