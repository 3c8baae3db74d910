"""What printed, web and KML maps share."""
