"""Scores providers of uncertain claims, and pools what they say into beliefs."""
