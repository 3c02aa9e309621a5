"""The local page that `texsynx studio` serves. It calls only the public API. See docs/studio.md."""
