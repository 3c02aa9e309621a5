"""What jobs return, and the source maps that replay them."""
