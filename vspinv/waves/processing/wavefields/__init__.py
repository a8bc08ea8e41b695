"""Downgoing and upgoing waves along a well: their separation, and deconvolution."""
