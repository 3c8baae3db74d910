"""A saved plan, opened with the changes and the field reports that come with it."""
