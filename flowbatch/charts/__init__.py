"""Plans and sweeps as Altair charts."""

from altair.utils.schemapi import disable_debug_mode

# Altair would check every small piece against the schema as it is made. The finished chart is still checked.
disable_debug_mode()
