"""Renders a result as figures, HTML, Markdown, LaTeX and workbooks."""
