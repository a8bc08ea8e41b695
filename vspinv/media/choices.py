"""The notations of a medium, kept apart so that a help page loads no physics."""

NOTATIONS = ("thomsen", "hti", "stiffness", "wa", "orthorhombic")
