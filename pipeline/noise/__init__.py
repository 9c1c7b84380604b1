"""The one model of a log's noise, for steady runs, cooling curves and traces alike."""
