"""How finely rays are bent: exactly for a result, and coarsely while a fit searches."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerances:
    """turning: the most that a ray may turn along one segment, in radians.
    convergence: a path is done when a step would gain less than this share of its time.
    steps: the most Newton steps on one mesh.
    route_error: the share of the time by which the level earth may misjudge a route, at the least
        and for each unit of slope, lateral change or departure from an elliptical wavefront.
    slowness_error: the relative error allowed in the slowness vectors of a fitted wavefront.
        About its square is left in the time.
    """

    turning: float
    convergence: float
    steps: int
    route_error: tuple[float, float]
    slowness_error: float

    @property
    def midpoint_error(self) -> float:
        """The share by which the midpoint rule may misjudge a time."""
        return self.turning**2 / 12


EXACT = Tolerances(0.012, 1e-10, 60, (0.02, 1.0), 3e-5)
FINE = Tolerances(0.08, 1e-7, 30, (0.005, 0.5), 1e-3)
COARSE = Tolerances(0.08, 3e-5, 10, (0.003, 0.25), 3e-3)
