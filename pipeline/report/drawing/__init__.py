"""How a chart becomes a matplotlib figure.

A figure here is lines, patches and lettering at fixed places. Matplotlib's Axes, Legend and Text lay
themselves out anew for every file saved, which makes a report several times slower to draw.
"""
