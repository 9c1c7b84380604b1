"""Users' files and units, turned into frames."""
