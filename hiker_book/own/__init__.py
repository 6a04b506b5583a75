"""A teacher's own exercises, from a TOML file. `docs/worksheets.md` gives the format."""
