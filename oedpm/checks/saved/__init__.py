"""The rules file, and the file beside it. docs/rules.md describes both."""
