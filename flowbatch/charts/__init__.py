"""Plans and sweeps as Altair charts."""
