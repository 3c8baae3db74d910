"""The steps from a user's layers to a result. They join the other parts, which do not know of them."""
