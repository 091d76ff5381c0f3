"""What theory and simulation both need, and which knows about neither."""
