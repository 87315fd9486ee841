"""Rebuilds the reader's letter_costs.json from the word lists of wordfreq (Robyn Speer, CC BY-SA 4.0)."""

import gzip
import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

import msgpack

from flowbatch.files.reader.formats.guess import COSTS, LANGUAGES, SYLLABIC

MOST_BITS = 17  # anything rarer is left out
MOST_BITS_OF_PAIR = 14
BIG5_COMMON = (b"\xa4\x40", b"\xc6\x7e")


def _words(folder: Path, language: str) -> Iterator[tuple[str, float]]:
    """Weighted by the root of their frequency, since names are seldom the commonest words."""
    _, *bands = msgpack.unpackb(gzip.decompress((folder / f"small_{language[:2]}.msgpack.gz").read_bytes()))
    for centibels, words in enumerate(bands):
        for word in filter(str.isalpha, words):
            if language == "el" and word.endswith("\N{GREEK SMALL LETTER SIGMA}"):  # the lists are case-folded
                word = word[:-1] + "\N{GREEK SMALL LETTER FINAL SIGMA}"
            if language == "de":
                word = word.replace("öss", "öß").replace("rass", "raß").replace("eiss", "eiß").replace("ross", "roß")
            yield word.replace("ș", "ş").replace("ț", "ţ"), 10 ** (-centibels / 200)


def _traditional(folder: Path, letters: dict[str, float]) -> dict[str, float]:
    packed = gzip.decompress((folder / "_chinese_mapping.msgpack.gz").read_bytes())
    simplified = msgpack.unpackb(packed, strict_map_key=False)
    letters = letters | {chr(old): letters[new] for old, new in simplified.items() if new in letters}
    return {c: n for c, n in letters.items() if BIG5_COMMON[0] <= c.encode("cp950", "ignore") <= BIG5_COMMON[1]}


def _by_bits(shares: dict[str, float]) -> dict[int, str]:
    ranked = sorted((round(-math.log2(share)), text) for text, share in shares.items() if not text.isascii())
    return {bits: "".join(text for _, text in group) for bits, group in groupby(ranked, lambda pair: pair[0])}


def _costs(folder: Path, language: str, encoding: str) -> dict[str, dict[int, str]]:
    letters: dict[str, float] = defaultdict(float)
    pairs: dict[str, float] = defaultdict(float)
    for word, weight in _words(folder, language):
        if word.encode(encoding, "replace").count(b"?") == 0 or encoding in SYLLABIC:
            for before, letter in pairwise(f" {word} "):
                letters[letter] += weight
                pairs[before + letter] += weight
    total = sum(letters.values())
    if encoding in SYLLABIC:
        total, pairs = total - letters[" "], {}
    if language == "zh-Hant":
        letters = _traditional(folder, letters)
    return {
        "letters": _by_bits({c: n / total for c, n in letters.items() if n / total > 2**-MOST_BITS}),
        "pairs": _by_bits({p: n / letters[p[0]] for p, n in pairs.items() if n / total > 2**-MOST_BITS_OF_PAIR}),
    }


def rebuild(folder: Path) -> None:
    """`folder` is the `data` folder of an installed wordfreq."""
    encodings = {
        language: encoding for encoding, (_, names) in reversed(LANGUAGES.items()) for language in names.split()
    }
    lines = (
        f'"{language}": {json.dumps(_costs(folder, language, encoding), ensure_ascii=False)}'
        for language, encoding in sorted(encodings.items())
    )
    COSTS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]))
