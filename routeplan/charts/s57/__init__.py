"""Reading electronic navigational charts in S-57."""
