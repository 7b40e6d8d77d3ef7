"""Forecasts as pictures and tables: SVG and CSV text, with no server and no plotting library."""

from faultcast.charts.fan import Overlay, View, fan_chart
from faultcast.charts.history import sparkline
from faultcast.charts.table import forecast_csv

__all__ = ["Overlay", "View", "fan_chart", "forecast_csv", "sparkline"]
