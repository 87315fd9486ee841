"""The program that turns charts into SVG with vl-convert, in a process of its own.

The renderer reserves many gigabytes of address space, and aborts the whole process if it cannot have them. A JSON list
of Vega-Lite specs comes on standard input, and a JSON list of pictures goes to standard output.
"""

import json
import sys

import vl_convert


def _main() -> None:
    if sys.platform == "linux":
        import resource  # which Windows lacks

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would put the plan on the disk
    specs = json.loads(sys.stdin.buffer.read())
    json.dump([vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]) for spec in specs], sys.stdout)


if __name__ == "__main__":
    _main()
