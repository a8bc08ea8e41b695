"""The named choices and defaults of imaging. A command lists them without loading the physics."""

METHODS = ("kirchhoff", "map")
# What the components of a geophone are known to be.
SENSOR_FRAMES = ("vertical", "well", "enz", "rtz", "ray")
# Degrees between a reflector and the model's beds.
APERTURE = 35.0
# The most that a reflection's wavelet may be stretched, which is 1/cos of its angle of incidence.
STRETCH_MUTE = 2.0
