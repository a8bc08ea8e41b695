"""One least-squares core, and a module an inversion."""
