"""Judging data and models: `trend`, `backtest`, and the error `measures` under them."""
