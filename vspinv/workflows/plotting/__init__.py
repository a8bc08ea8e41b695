"""From files and records to pictures: what an input is, and the arrays that are drawn of it."""
