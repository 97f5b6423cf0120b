"""Tests of the answers drawn from fitted models."""
