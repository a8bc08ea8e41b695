"""Depth images of P reflections: Kirchhoff migration and the VSP-CDP map."""
