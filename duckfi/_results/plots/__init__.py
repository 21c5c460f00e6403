"""Pictures of a result, drawn with Matplotlib."""
