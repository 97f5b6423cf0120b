"""The mathematics of censored data. Nothing here is public."""
