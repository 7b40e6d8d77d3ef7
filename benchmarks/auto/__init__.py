"""Tuning and measuring the engine `auto`. docs/accuracy.md holds the figures."""
