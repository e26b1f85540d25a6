"""What the law and the grid operators lay down. Each country is a folder of data."""
