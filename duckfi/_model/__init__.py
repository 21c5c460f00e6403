"""The values that the other folders pass around: options, accuracy, answers and measures."""
