"""What every other folder may use: errors, messages, checks of arguments, progress and safe writing."""
