"""The low-voltage grid: its feeders, and a power flow on what each meter sees."""
