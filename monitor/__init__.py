"""Condition monitoring of rolling bearings from vibration RMS."""

from monitor.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.3.0"
