"""Jobs on images and other grids: check the input, choose settings, call an engine."""
