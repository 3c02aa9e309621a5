"""Methods that several jobs share, on a grid of any dimension."""
