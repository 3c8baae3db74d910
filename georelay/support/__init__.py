"""What every part may use: array types, compiling, progress."""
