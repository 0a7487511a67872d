"""Start-up on the board."""
