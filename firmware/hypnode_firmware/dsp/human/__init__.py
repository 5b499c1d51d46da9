"""The human method's sources (docs/specification-human.md)."""
