"""The stored run. docs/runs.md describes it."""
