"""The sampled closed loop with its network: stability, error bounds and the certificate."""
