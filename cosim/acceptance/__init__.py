"""The acceptance tests of `tubegrid check`. See docs/check.md."""
