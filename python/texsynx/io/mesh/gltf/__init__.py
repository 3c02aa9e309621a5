"""glTF 2.0, as a document that is edited in place."""
