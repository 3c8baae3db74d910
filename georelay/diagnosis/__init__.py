"""What a user is told when inputs cannot work, look wrong, or leave no plan."""
