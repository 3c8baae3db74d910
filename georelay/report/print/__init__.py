"""The PDF, and maps as pictures."""
