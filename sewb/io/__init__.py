"""Reading and writing. The public functions are exported by `sewb` itself."""
