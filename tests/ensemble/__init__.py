"""Tests of the boosted hazard."""
