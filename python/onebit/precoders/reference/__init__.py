"""Readable NumPy versions of the C++ precoders, each `precode(H, s, order)` for one vector."""
