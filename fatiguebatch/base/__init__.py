"""What every package leans on: compilation, lazy exports, names and TOML. None of it is public."""
