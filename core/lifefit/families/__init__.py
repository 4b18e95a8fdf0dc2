"""What a family of distributions is, and what it gets for free."""
