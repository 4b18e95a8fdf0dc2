"""Monte Carlo studies: how often a test or a ranking is right, and how accurate an estimate."""
