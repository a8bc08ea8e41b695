"""The filters' named choices, the default first. Commands list them without loading a filter."""

STACK_METHODS = ("robust", "mean")
OPPOSITE_BLOWS = ("difference", "sum", "stronger", "none")
FRAMES = ("enz", "rtz", "ray")
DIRECTIONS = ("up", "down")
SEPARATIONS = ("median", "parametric")
SENSORS = ("geophone", "hydrophone", "fibre")
SORT_KEYS = ("shot", "channel", "trace", "depth", "offset", "distance", "azimuth", "component")
ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")
