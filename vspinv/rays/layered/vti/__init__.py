"""The fast path: rays through VTI layers, whose slowness curves have a closed form."""
