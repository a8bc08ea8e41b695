"""Waveforms: picking, polarisation, moveout, synthetics and the Helmholtz solver."""
