"""What a user is told of a study."""
