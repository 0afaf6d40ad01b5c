"""Classifies applicants who may lie, and asks for the checks that are worth their price."""
