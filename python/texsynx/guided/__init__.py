"""Jobs in which a second picture guides the texture."""
