"""The three ways in: found a community, bring a running one, check one household."""
