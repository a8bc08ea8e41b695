"""vsp-report: from files to sections in plain words, and from those to one HTML page."""
