"""`status`: where a study stands, from its own file and the warehouse. It changes nothing."""
