"""Two-point rays and their derivatives, through layers and grids."""
