"""Tests of competing risks."""
