"""Builds `fault-tree` from TOML and Open-PSA files."""
