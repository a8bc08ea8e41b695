"""What the commands share: the filter itself, options, value types, output and warnings."""
