"""The 2-D wave equation in a grid, solved one frequency at a time."""
