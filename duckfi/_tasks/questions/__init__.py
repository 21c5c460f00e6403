"""One module for each question: its options, its checks, how each method answers it, its columns, its notes."""
