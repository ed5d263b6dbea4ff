"""Map data and terrain from servers, kept in the user's cache."""
