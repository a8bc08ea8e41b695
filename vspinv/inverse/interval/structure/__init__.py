"""The interval fit in earths that are not flat and homogeneous."""
