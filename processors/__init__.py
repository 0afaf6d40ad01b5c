"""The methods, one package a stream. Pure and deterministic: no I/O and no clock."""
