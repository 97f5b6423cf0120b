"""Tests of sksurv_fr."""
