"""Labels from crowd votes."""
