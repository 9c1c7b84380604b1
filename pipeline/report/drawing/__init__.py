"""How a chart becomes a matplotlib figure."""
