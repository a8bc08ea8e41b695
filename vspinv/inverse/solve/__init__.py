"""The least-squares core that the inversions share."""
