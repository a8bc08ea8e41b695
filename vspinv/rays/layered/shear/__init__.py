"""Shear rays through layers of any symmetry, whose sheets need not be convex."""
