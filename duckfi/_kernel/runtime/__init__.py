"""What compiled code runs on: arrays, the compiler and its cache, and threads."""
