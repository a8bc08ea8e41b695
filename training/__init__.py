"""The simulator and the training that make the weights of the onset detector."""
