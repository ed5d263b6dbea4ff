"""Map data from servers, kept in the user's cache."""
