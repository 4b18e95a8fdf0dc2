"""Standard errors and confidence limits, for parameters and for what follows from them."""
