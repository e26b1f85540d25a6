"""From flows to bills: prices, charges and VAT, line by line."""
