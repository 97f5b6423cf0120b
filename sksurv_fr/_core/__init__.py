"""Machinery shared by the estimators and tests. Nothing here is public."""
