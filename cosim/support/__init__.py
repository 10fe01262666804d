"""What any stage may use."""
