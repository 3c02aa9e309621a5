"""A textured mesh as a trimesh, and as files."""
