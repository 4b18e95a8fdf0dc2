"""Results as files: JSON, CSV and the HTML report."""
