"""Sets of corner tiles and edge tiles, which cover a plane with no visible repeat."""
