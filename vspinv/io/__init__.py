"""Tables, units and trace streams: the only code that reads or writes a file format."""
