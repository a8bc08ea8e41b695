"""What a well gives besides anisotropy: time against depth, and logs at seismic scale."""
