"""What a user gets back: tables, guarantees, and how they are shown."""
