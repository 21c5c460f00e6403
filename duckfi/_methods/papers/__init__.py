"""The sampling methods of the published papers."""
