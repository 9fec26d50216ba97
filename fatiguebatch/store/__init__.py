"""The result store. Its format is described in docs/store.md."""
