"""Power curves from measured wind speed and power."""
