"""The Place page: streets, buildings and roofs."""
