"""What makes an estimator: the common interface, its hooks, and the stored format."""
