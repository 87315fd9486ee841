"""Rewrites tables of shifts and downtime, in the forms that other systems export, as plain rows of our columns."""
