"""The learned model of traffic: kernels, building and storage."""
