"""What every layer shares: errors, records and chart descriptions."""
