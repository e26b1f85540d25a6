"""Stage 3: columns to series of energy, each with its direction and its house."""
