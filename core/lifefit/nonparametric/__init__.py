"""What the data say without a family: the estimated CDF and plotting positions."""
