"""Sections on models: what each table holds, how far it can be trusted, and its listings."""
