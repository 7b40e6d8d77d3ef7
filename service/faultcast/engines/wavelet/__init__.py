"""Wavelet shrinkage estimation (Xiao) and prediction from its coefficients (Matsui and Xiao)."""

from faultcast.engines.wavelet.engine import Wavelet

ENGINE = Wavelet()
