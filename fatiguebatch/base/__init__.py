"""What every package leans on: compilation, lazy exports, TOML and checks. None is public."""
