"""Dip and lateral change between the sources and the receivers, with no model of the layers."""
