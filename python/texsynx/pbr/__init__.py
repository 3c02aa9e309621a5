"""Materials for game engines: estimated maps, exports and sets of tiles."""
