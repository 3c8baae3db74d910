"""Can these two nodes link? Range and line of sight."""
