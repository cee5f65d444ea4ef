"""Successive-cancellation list decoding."""
