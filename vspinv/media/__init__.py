"""Elastic media: stiffness, notations, rotation, plane waves and symmetry."""
