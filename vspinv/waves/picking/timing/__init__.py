"""Stage 3: timing each tracked arrival to a fraction of a sample."""
