"""The sampled linear loop: stability, error bounds, and the tuning that uses them."""
