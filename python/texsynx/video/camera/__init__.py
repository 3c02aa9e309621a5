"""Camera motion, and views in which the camera stands still."""
