"""Forecasting methods behind one interface. `base` defines it and `registry` lists the engines."""
