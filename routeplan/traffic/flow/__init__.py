"""The normalising flow of Lai and Ramos, and its file."""
