"""Recommends good services, however many reporters lie."""
