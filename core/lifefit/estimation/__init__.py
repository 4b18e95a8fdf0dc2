"""From a batch of samples to a batch of estimates."""
