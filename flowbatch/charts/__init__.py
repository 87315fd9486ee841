"""Plans, studies and risks as Altair charts."""
