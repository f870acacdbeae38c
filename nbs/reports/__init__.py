"""The report notebooks, installed as `windage.templates`."""
