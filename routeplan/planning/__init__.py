"""From a query to a checked route: the prepared area, the ends, the search and the finish."""
