"""Which models a study can name, and how those that read files are built from them."""
