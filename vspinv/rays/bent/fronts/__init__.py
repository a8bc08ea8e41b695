"""The time that a wave takes along a direction in each layer's medium, with its derivatives."""
