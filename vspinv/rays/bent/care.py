"""How finely rays are traced: exactly for a result, and quickly while a fit searches."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Care:
    """turning: the most that a ray may turn along one segment, in radians.
    tolerance: the share of its time within which a path counts as settled.
    steps: the most that a path may take to get there.
    doubt: by what share of the time the flat earth may misjudge a route, at the least and
        for each unit of slope, lateral change or anellipticity.
    """

    turning: float
    tolerance: float
    steps: int
    doubt: tuple[float, float]

    @property
    def margin(self) -> float:
        """The share by which the midpoint rule may misjudge a time."""
        return self.turning**2 / 12


EXACT = Care(0.012, 1e-10, 60, (0.02, 1.0))
QUICK = Care(0.08, 3e-5, 10, (0.003, 0.25))


THOROUGH = Care(QUICK.turning, 1e-7, 30, (0.005, 0.5))
