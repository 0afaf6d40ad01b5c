"""The servers of `askance up`: no Docker and no root."""
