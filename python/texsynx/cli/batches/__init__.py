"""Runs one command on many inputs."""
