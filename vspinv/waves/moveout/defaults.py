"""The choices and defaults of moveout correction, apart so that a help page loads no ray tracer."""

APPROXIMATIONS = ("hyperbolic", "short-offset", "eta")
METHODS = ("exact", *APPROXIMATIONS)

# Both are the defaults of Seismic Unix's sunmo. The taper is a linear ramp, in samples.
STRETCH_MUTE = 1.5
TAPER = 25
